import { useCallback, useEffect, useRef, useState } from "react";
import { isDotName } from "../../../contract/entry.ts";
import type { Cursor } from "../entries/cursor.ts";
import { type Selection, useSelection } from "../entries/selection.ts";
import type { Arrangement, Item, Listing } from "./listing.ts";

interface Modifiers {
  shiftKey: boolean;
  ctrlKey: boolean;
  metaKey: boolean;
}

export interface Picker {
  selection: Selection<Item>;
  cursor: Cursor;
  /** The item that the cursor is at. */
  current: Item | undefined;
  /** A click: alone it selects one item, with Ctrl it adds or removes one, and with Shift it takes a range. */
  pick: (index: number, keys?: Modifiers) => void;
  /** Moves the cursor, and the start of the next range, leaving the selection as it is. */
  point: (index: number) => void;
}

const none: Item[] = [];

/** Selecting as in a desktop's file manager. */
export function usePicker({ items = none, complete, loadMore, loadAll }: Listing, arrangement: Arrangement): Picker {
  const order = `${arrangement.sort} ${arrangement.order}`;
  const [tickedIn, setTickedIn] = useState(order);
  // Another order can move a ticked entry to a page that has not been loaded.
  const mayBeFurtherOn = order !== tickedIn && !complete;
  const findHidden = useCallback(
    (item: Item) => (mayBeFurtherOn || (!arrangement.hidden && isDotName(item.name)) ? item : undefined),
    [mayBeFurtherOn, arrangement.hidden],
  );
  const ticks = useSelection(items, { findHidden });
  if (ticks.items.length === 0 && order !== tickedIn) setTickedIn(order);
  // Only the rest of the folder can tell whether it is still there.
  useEffect(() => {
    if (mayBeFurtherOn && ticks.hidden > 0) loadMore?.();
  });
  const [at, setAt] = useState({ index: -1, path: "" });
  const anchor = useRef<string>(undefined);
  /** Counts choices, so that a slow "select all" does not override a later one. */
  const choices = useRef(0);
  // The cursor follows its item through a new order. When the item goes, it stays where that was.
  const found =
    at.index < 0 || items[at.index]?.path === at.path ? at.index : items.findIndex(({ path }) => path === at.path);
  const index = found < 0 ? Math.min(at.index, items.length - 1) : found;
  const moveTo = (to: number): void => setAt({ index: to, path: items[to]?.path ?? "" });
  const point = (to: number): void => {
    choices.current++;
    anchor.current = items[to]?.path;
    moveTo(to);
  };

  const pick = (to: number, keys?: Modifiers): void => {
    const item = items[to];
    if (!item) return;
    const adding = keys?.ctrlKey || keys?.metaKey;
    const from = keys?.shiftKey ? items.findIndex(({ path }) => path === anchor.current) : -1;
    if (from >= 0) {
      choices.current++;
      const range = items.slice(Math.min(from, to), Math.max(from, to) + 1);
      ticks.set(adding ? [...ticks.items, ...range] : range);
      moveTo(to);
      return;
    }
    if (adding) ticks.toggle(item);
    else ticks.set([item]);
    point(to);
  };

  const setAll = async (ticked: boolean): Promise<void> => {
    const choice = ++choices.current;
    ticks.clear();
    const all = ticked && (await loadAll());
    if (all && choice === choices.current) ticks.set(all);
  };

  return {
    selection: { ...ticks, setAll, clear: () => void setAll(false) },
    cursor: {
      index,
      onMove: (to, event) => ((event.ctrlKey || event.metaKey) && !event.shiftKey ? moveTo(to) : pick(to, event)),
    },
    current: items[index],
    pick,
    point,
  };
}
