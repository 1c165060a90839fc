/** What a restore writes down for its undo: lines of JSON, each table followed by its rows. */
import { createHash } from "node:crypto";
import { readSync } from "node:fs";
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

const journalDescriptor = 4;

/** In a SQLite process that was given the file. Lines count from 1. */
export function* journaledChanges(): Generator<{ change: TableChange | RowChange; line: number }> {
  const chunk = Buffer.alloc(1 << 20);
  const decoder = new TextDecoder();
  let rest = "";
  let line = 0;
  for (let size = readSync(journalDescriptor, chunk); size > 0; size = readSync(journalDescriptor, chunk)) {
    const lines = decoder.decode(chunk.subarray(0, size), { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const json of lines) yield { change: JSON.parse(json), line: ++line };
  }
}
