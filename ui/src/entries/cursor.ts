import { useWindowEvent } from "@mantine/hooks";
import { type RefObject, useEffect, useRef } from "react";

/** The item that the keyboard is at. */
export interface Cursor {
  /** -1 before the first move. */
  index: number;
  onMove: (index: number, event: KeyboardEvent) => void;
}

interface Layout {
  frame: RefObject<HTMLElement | null>;
  count: number;
  across: number;
  top: number;
  height: number;
}

/** What the header and the toolbar cover of the window's top, and the tabs of its bottom. */
const covered = { above: 140, below: 110 };

/** False for a key that is meant for a field, a menu or a dialog. */
export function isForList(event: KeyboardEvent): boolean {
  const above = "[role=dialog], [role=menu]";
  if (event.defaultPrevented || document.querySelector(above)) return false;
  // A dialog that this very key has closed is out of the document already, but still holds the key's target.
  const others = `${above}, input:not([type=checkbox]), select, textarea`;
  return !(event.target instanceof Element && event.target.closest(others));
}

export function cursorStop(cursor: Cursor | undefined, index: number): { tabIndex?: number; "data-index"?: number } {
  return cursor ? { tabIndex: -1, "data-index": index } : {};
}

function stepOf(key: string, { count, across, height }: Layout): number | undefined {
  const page = Math.max(Math.floor((window.innerHeight - covered.above - covered.below) / height), 1) * across;
  const steps: Record<string, number> = {
    ArrowDown: across,
    ArrowUp: -across,
    PageDown: page,
    PageUp: -page,
    End: count,
    Home: -count,
    ...(across > 1 && { ArrowRight: 1, ArrowLeft: -1 }),
  };
  return steps[key];
}

/** Moves the cursor by the keys. Its item may not be in the document, so the scroll is worked out from its index. */
export function useCursor(cursor: Cursor | undefined, layout: Layout): void {
  const { frame, count, across, top, height } = layout;
  const awaited = useRef<number>(undefined);
  useWindowEvent("keydown", (event) => {
    const step = cursor && !event.altKey && isForList(event) ? stepOf(event.key, layout) : undefined;
    if (!cursor || step === undefined) return;
    event.preventDefault();
    const first = cursor.index < 0 && event.key !== "End";
    const index = first ? 0 : Math.min(Math.max(cursor.index + step, 0), count - 1);
    const line = top + Math.floor(index / across) * height;
    const least = line + height + covered.below - window.innerHeight;
    window.scrollTo(0, Math.min(Math.max(window.scrollY, least), line - covered.above));
    awaited.current = index;
    cursor.onMove(index, event);
  });
  useEffect(() => {
    if (awaited.current === undefined) return;
    const item = frame.current?.querySelector<HTMLElement>(`[data-index="${awaited.current}"]`);
    item?.focus({ preventScroll: true });
    if (item) awaited.current = undefined;
  });
}
