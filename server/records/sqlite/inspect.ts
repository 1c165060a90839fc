/** Counts how many of a restore's rows are now as it left them. SQLite keeps no other record of a commit. */
import type { DatabaseSync } from "node:sqlite";
import { fieldOf, fold, readCatalog, type Table } from "./catalog.ts";
import { digest, journaledChanges, type RowChange, type TableChange } from "./changes.ts";
import { connect, type LivePath } from "./connect.ts";
import { bind, columnsOf, exactly, firstOf, prepare, store, storedParameter } from "./values.ts";

type RowState = "asRestored" | "asBefore" | "other";

/** `tablesMade` counts the tables that the restore made and that exist. */
export type RowStates = Record<RowState | "tablesMade", number>;

export interface Inspection {
  live: LivePath;
  /** Lines of the journal. Null: all. */
  wanted: number[] | null;
  leftOut: number[];
}

function stateIn(db: DatabaseSync, table: Table | undefined, change: TableChange): (row: RowChange) => RowState {
  if (!table && change.created) return () => "asBefore";
  if (!table || !change.columns.every((name) => fieldOf(table, name))) return () => "other";
  const where = columnsOf("l", change.finder).map((column) => `${column} = ${storedParameter}`);
  const select = (names: string[]): ReturnType<typeof prepare> =>
    prepare(db, `SELECT ${columnsOf("l", names).map(exactly)} FROM ${table.address} l WHERE ${where.join(" AND ")}`);
  const [whole, written] = [select(change.columns), select(change.written)];
  return ({ before, after, ...row }) => {
    const at = row.at.flatMap(bind);
    const now = firstOf(whole, ...at);
    if (!now) return before ? "other" : "asBefore";
    if (before && (firstOf(written, ...at) ?? []).map(store).join() === before.join()) return "asBefore";
    return digest(now) === after ? "asRestored" : "other";
  };
}

export function inspect({ live, wanted, leftOut }: Inspection): RowStates {
  using db = connect({ live }, "write");
  // The write lock waits for the commit of a process whose parent has just been killed.
  db.exec("BEGIN IMMEDIATE; ROLLBACK; BEGIN");
  const tables = readCatalog(db, "main");
  const states: RowStates = { asRestored: 0, asBefore: 0, other: 0, tablesMade: 0 };
  const [only, skipped] = [wanted && new Set(wanted), new Set(leftOut)];
  let stateOf: ReturnType<typeof stateIn> | undefined;
  for (const { change, line } of journaledChanges()) {
    if ("table" in change) {
      const table = tables.get(fold(change.table));
      if (table && change.created) states.tablesMade++;
      stateOf = stateIn(db, table, change);
    } else if (stateOf && (only?.has(line) ?? true) && !skipped.has(line)) states[stateOf(change)]++;
  }
  return states;
}
