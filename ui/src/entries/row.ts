import type { ReactNode } from "react";
import type { EntryType } from "../../../contract/entry.ts";
import type { View } from "../address/place.ts";
import type { Selection } from "./selection.ts";

/** What the entry table shows of an item, whichever screen it is on. */
export interface Row {
  /** The id of the location that holds it. */
  location: string;
  path: string;
  type: EntryType;
  /** The path to ask a preview of. Null when there can be none. */
  picture: string | null;
  /** Where its name leads. */
  href?: string;
  /** A second line under the name. */
  detail?: string;
  badge?: ReactNode;
}

export interface Column<Item> {
  title: string;
  width: number;
  /** The column is left out of a table narrower than this. */
  from?: number;
  cell: (item: Item) => ReactNode;
}

export interface EntryTableProps<Item> {
  label: string;
  items: Item[];
  /** Called for the items in view only. */
  describe: (item: Item) => Row;
  columns: Column<Item>[];
  actions: { width: number; cell: (item: Item) => ReactNode };
  view: View;
  rowHeight: number;
  selection?: Selection<Item>;
  /** Called when the last items come near. */
  onEnd?: () => void;
}

/** The table's props, with the items that are near the window and the index of the first. */
export type VisiblePart<Item> = EntryTableProps<Item> & { start: number; visible: Item[] };
