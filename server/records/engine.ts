/** All that is specific to one kind of database. Errors that a user can act on are SalvorErrors. */
import type {
  Cell,
  QueryResult,
  RowCounts,
  RowPage,
  RowPlan,
  RowRestore,
  RowSelection,
  RowStatus,
  RowsRequest,
  TableInfo,
  TableName,
  TableStep,
} from "../../contract/records.ts";
import type { BootTime } from "../platform/boot-clock.ts";

export interface Difference {
  /** By column. For a table without a key, the whole row. */
  key: Record<string, Cell>;
  status: Exclude<RowStatus, "same">;
}

export type Page = TableName & Pick<RowsRequest, "status" | "conditions" | "sort" | "offset" | "limit">;

export type Wanted = (TableName & RowSelection) | { database: string; sql: string };

export interface Batch {
  columns: QueryResult["columns"];
  rows: Cell[][];
}

/** `where` is SQL that the restored copy evaluates. Only the command gives one. */
export type Restoration = RowRestore & { where?: string | undefined };

/** A restore that was committed. It is stored with the live database, so that any process can undo it. */
export interface Entry {
  id: string;
  username: string | null;
  createdAt: string;
  expiresAt: string;
  /** `createdAt` by the boot clock. Version 0.1 neither writes nor keeps it. */
  bootTime?: BootTime | undefined;
  onConflict: RowRestore["onConflict"];
  steps: TableStep[];
  warnings: string[];
  undo: Undone | null;
}

/** What is known of a restore before it runs. */
export type NewEntry = Pick<Entry, "id" | "username" | "createdAt" | "expiresAt" | "bootTime">;

export interface Undone {
  removed: number;
  returned: number;
  /** Rows that changed since, or that newer rows depend on. */
  left: number;
  /** The first 100 of those: "public.orders id=7", and why. */
  leftRows: { row: string; reason: string }[];
}

/** The restored copy, which is only read, beside the live database if there is one. */
export interface Copy extends AsyncDisposable {
  databases(signal: AbortSignal): Promise<string[]>;
  tables(database: string, signal: AbortSignal): Promise<TableInfo[]>;
  /** In batches, in bounded memory. It returns the counts. */
  compare(table: TableName, signal: AbortSignal): AsyncGenerator<Difference[], RowCounts>;
  rows(page: Page, signal: AbortSignal): Promise<RowPage>;
  /**
   * Whole values, in batches of which there is at least one. A user's SQL is read-only by privilege, and its statement
   * is cancelled when `signal` aborts or the caller stops.
   */
  read(wanted: Wanted, signal: AbortSignal): AsyncIterable<Batch>;
  /** As `read`, but as INSERT statements that give the same values. A query's go into the table "result". */
  dump(wanted: Wanted, signal: AbortSignal): AsyncIterable<string>;
  /** Writes nothing to the live database. */
  plan(restoration: Restoration, signal: AbortSignal): Promise<RowPlan>;
  /** One transaction, with its entry: all or nothing. If there is nothing to write, no entry is stored. */
  restore(restoration: Restoration, job: NewEntry, signal: AbortSignal): Promise<Entry>;
}

/** The restores of a live database. It needs no restored copy, and reading it creates nothing. */
export interface Journal extends AsyncDisposable {
  /** Newest first. */
  entries(signal: AbortSignal): Promise<Entry[]>;
  /** One transaction. What was left can be tried again. */
  undo(id: string, signal: AbortSignal): Promise<Entry>;
  /** The last entry takes the journal itself along. */
  purge(id: string, signal: AbortSignal): Promise<void>;
}
