/** What the server and DuckDB's process say to each other: JSON, one message a line, on descriptor 3. */
import type { ResultColumn } from "../../../contract/sql.ts";
import type { CsvLayout } from "../csv/layout.ts";
import type { Reason } from "../failure.ts";
import type { Limits } from "../limits.ts";
import type { Reading } from "../reading.ts";

/** The files follow the channel. */
export const firstDescriptor = 4;

export interface Source {
  /** For the user. */
  name: string;
  /** For DuckDB. */
  address: string;
  isEmpty: boolean;
  layout?: CsvLayout | undefined;
}

/** The first message. The second is the SQL, once the table's columns are known. */
export interface Task {
  sources: Source[];
  reading: Reading;
  withFile: boolean;
  cells: "text" | "json";
  integerDivision: boolean;
  /** Rows past it are not worked out. */
  maxRows?: number | undefined;
  limits: Limits;
}

export type Row = (string | null)[];

export type Report =
  | { table: string[] }
  | { columns: ResultColumn[] }
  | { rows: Row[] }
  | { done: true }
  | { failure: string; reason: Reason };
