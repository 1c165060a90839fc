import { useWindowEvent } from "@mantine/hooks";
import { isForList } from "../entries/cursor.ts";
import type { Command } from "./commands.ts";
import type { Item } from "./listing.ts";
import type { Picker } from "./picker.ts";

interface Keys {
  picker: Picker;
  /** For the selection. */
  commands: Command[];
  open: (item: Item) => void;
  up: (() => void) | undefined;
  /** Undefined where the user may not. */
  clipboard: Record<"copy" | "cut" | "paste", (() => void) | undefined>;
}

/** The keys of a folder, but for those that move the cursor, which are the entry table's. */
export function useKeys({ picker: { selection, current }, commands, open, up, clipboard }: Keys): void {
  const actionOf = ({ key, ctrlKey, metaKey, altKey, target }: KeyboardEvent): (() => void) | undefined => {
    if (altKey) return undefined;
    const remove = commands.find((command) => command.key === "Delete")?.run;
    if (ctrlKey || metaKey) {
      const all = (): void => selection.setAll(true);
      const text = document.getSelection()?.isCollapsed === false;
      const copy = text ? undefined : clipboard.copy;
      // A Mac has no Delete key.
      return { a: all, c: copy, x: clipboard.cut, v: clipboard.paste, backspace: remove }[key.toLowerCase()];
    }
    // Enter and Space belong to a link or a button that has the focus.
    const focused = (controls: string): boolean => target instanceof Element && target.matches(controls);
    const only = selection.items.length === 1 ? selection.items[0] : current;
    if (key === "Enter") return only && !focused("a, button") ? () => open(only) : undefined;
    if (key === " ") return current && !focused("button, input") ? () => selection.toggle(current) : undefined;
    if (key === "Escape") return selection.clear;
    if (key === "Backspace") return up;
    return commands.find((command) => command.key === key)?.run;
  };
  useWindowEvent("keydown", (event) => {
    const action = isForList(event) ? actionOf(event) : undefined;
    if (!action) return;
    event.preventDefault();
    action();
  });
}
