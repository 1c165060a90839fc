/** What a restore writes down for its undo: lines of JSON, each table followed by its rows. */
import { createHash } from "node:crypto";
import { store, type Value } from "./values.ts";

export interface TableChange {
  table: string;
  created: boolean;
  /** The columns that find a row again: its key, else its rowid. */
  finder: string[];
  /** Those that `after` covers. */
  columns: string[];
  /** Those that `before` holds. */
  written: string[];
}

export interface RowChange {
  label: string;
  at: string[];
  /** Null for a row that was inserted. */
  before: string[] | null;
  /** A digest of the row as the restore and its triggers left it. */
  after: string;
}

export function digest(values: Value[]): string {
  return createHash("sha256").update(values.map(store).join()).digest("base64url");
}
