import type { HTMLAttributes, ReactNode } from "react";
import type { Entry, EntryType, SortOrder } from "../../../contract/entry.ts";
import type { View } from "../address/place.ts";
import type { Cursor } from "./cursor.ts";
import type { Selection } from "./selection.ts";

/** What the entry table shows of an item, whichever screen it is on. */
export interface Row {
  /** The id of the location that holds it. */
  location: string;
  /** `location` is the key of a share link. */
  shared?: boolean;
  path: string;
  type: EntryType;
  /** The path of a picture that stands for it, if that is known. Null when there can be none. */
  picture?: string | null;
  /** From `versionOf`. When it changes, the thumbnail is fetched again. */
  version?: string;
  /** Where its name leads. */
  href?: string;
  /** A second line under the name. */
  detail?: string;
  badge?: ReactNode;
}

export function versionOf({ size, modified }: Pick<Entry, "size" | "modified">): string {
  return `${size} ${modified}`;
}

/** Makes a column's title a button. `order` is set on the column that the items are sorted by. */
export interface Sorter {
  order: SortOrder | undefined;
  onSort: () => void;
}

export interface Column<Item> {
  title: string;
  sorter?: Sorter;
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
  nameSorter?: Sorter;
  /** With a cursor, the arrow keys go from item to item, and a click beside a name does not follow its link. */
  cursor?: Cursor;
  /** For an item's row or tile: what a click, a drag or a drop does. */
  attributes?: (item: Item, index: number) => HTMLAttributes<HTMLElement>;
  /** Called when the last items come near. */
  onEnd?: () => void;
}

/** The table's props, with the items that are near the window and the index of the first. */
export interface VisiblePart<Item> {
  table: EntryTableProps<Item>;
  start: number;
  visible: Item[];
}

/** A scroll changes none of these, so it draws only the rows or tiles that come into view. */
export interface ItemProps<Item> {
  table: EntryTableProps<Item>;
  item: Item;
  index: number;
}
