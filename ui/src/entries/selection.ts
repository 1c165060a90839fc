import { useMemo, useState } from "react";

export interface Selection<Item> {
  /** The ticked items that are still on offer, in their order. */
  items: Item[];
  all: boolean;
  empty: boolean;
  offers: (item: Item) => boolean;
  has: (item: Item) => boolean;
  toggle: (item: Item) => void;
  setAll: (ticked: boolean) => void;
  /** Ticks these and no others. */
  set: (items: Item[]) => void;
}

const everything = (): boolean => true;

/** Ticks go by path, so they outlast a new scan. An item that leaves the list, or is filtered out, doesn't count. */
export function useSelection<Item extends { path: string }>(
  shown: Item[],
  offers: (item: Item) => boolean = everything,
): Selection<Item> {
  const [paths, setPaths] = useState<ReadonlySet<string>>(new Set());
  const offered = useMemo(() => shown.filter(offers), [shown, offers]);
  const items = useMemo(() => offered.filter(({ path }) => paths.has(path)), [offered, paths]);
  return {
    items,
    all: items.length > 0 && items.length === offered.length,
    empty: offered.length === 0,
    offers,
    has: ({ path }) => paths.has(path),
    toggle: ({ path }) => {
      const next = new Set(paths);
      if (!next.delete(path)) next.add(path);
      setPaths(next);
    },
    set: (chosen) => setPaths(new Set(chosen.map(({ path }) => path))),
    setAll: (ticked) => setPaths(new Set(ticked ? offered.map(({ path }) => path) : [])),
  };
}
