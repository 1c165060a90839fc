import { useMemo, useState } from "react";
import { formatCount } from "../words/phrases.ts";

export interface Selection<Item> {
  /** The ticked items: those that are shown, in their order, and then the hidden ones. */
  items: Item[];
  /** How many of `items` are not shown. */
  hidden: number;
  /** Whether all that is shown is ticked. */
  all: boolean;
  empty: boolean;
  offers: (item: Item) => boolean;
  has: (item: Item) => boolean;
  toggle: (item: Item) => void;
  /** For what is shown. Hidden ticks stay. */
  setAll: (ticked: boolean) => void;
  /** Ticks these and no others. */
  set: (items: Item[]) => void;
  clear: () => void;
}

interface SelectionOptions<Item> {
  offers?: (item: Item) => boolean;
  /** For a ticked item that is not shown: the item as it is now if it is only hidden, and undefined if it is gone. */
  findHidden?: (ticked: Item) => Item | undefined;
}

const everything = (): boolean => true;
const nothing = (): undefined => undefined;
const byPath = <Item extends { path: string }>(items: Item[]): Map<string, Item> =>
  new Map(items.map((item) => [item.path, item]));

/** Ticks go by path, so they outlast a new scan and a filter. An item that is gone doesn't count. */
export function useSelection<Item extends { path: string }>(
  shown: Item[],
  { offers = everything, findHidden = nothing }: SelectionOptions<Item> = {},
): Selection<Item> {
  const [ticks, setTicks] = useState<ReadonlyMap<string, Item>>(new Map());
  const offered = useMemo(() => shown.filter(offers), [shown, offers]);
  const visible = useMemo(() => offered.filter(({ path }) => ticks.has(path)), [offered, ticks]);
  const hidden = useMemo(() => {
    if (visible.length === ticks.size) return [];
    const seen = byPath(visible);
    return [...ticks.values()].flatMap((item) => (seen.has(item.path) ? [] : (findHidden(item) ?? []))).filter(offers);
  }, [visible, ticks, findHidden, offers]);
  const items = useMemo(() => [...visible, ...hidden], [visible, hidden]);
  return {
    items,
    hidden: hidden.length,
    all: visible.length > 0 && visible.length === offered.length,
    empty: offered.length === 0,
    offers,
    has: ({ path }) => ticks.has(path),
    toggle: (item) => {
      const next = new Map(ticks);
      if (!next.delete(item.path)) next.set(item.path, item);
      setTicks(next);
    },
    setAll: (ticked) => setTicks(byPath(ticked ? [...offered, ...hidden] : hidden)),
    set: (chosen) => setTicks(byPath(chosen)),
    clear: () => setTicks(new Map()),
  };
}

/** "3 selected", or "3 selected, 2 hidden by the filter". */
export function selectedWords(selected: string, hidden: number, where: string): string {
  return hidden > 0 ? `${selected} selected, ${formatCount(hidden)} ${where}` : `${selected} selected`;
}
