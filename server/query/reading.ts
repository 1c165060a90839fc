/** How the files of a query become a table. */

export interface CsvReading {
  format: "csv";
  /** Unless the header is used, the columns are _1, _2 and so on. */
  header: "use" | "ignore" | "none";
  /** Left out: each file's first lines decide. */
  delimiter?: string | undefined;
  quote: string;
  escape: string;
  /** Left out: any kind of line end. */
  recordDelimiter?: string | undefined;
  /** A record that starts with it is passed over. */
  comment?: string | undefined;
  asText: boolean;
}

/** A key of an object, or every element of an array. */
export type Step = { key: string } | "each";

export interface JsonReading {
  format: "json";
  /** From each top value to the records. */
  steps: Step[];
  /** Adds the column `recordColumn`. */
  withRecord: boolean;
}

export type Reading = CsvReading | JsonReading | { format: "parquet" };

/** A JSON record as the file has it. */
export const recordColumn = "_record";
/** The path of a row's file. The table has it only for a query that names it. */
export const fileColumn = "_file";
