import { csvCell, spreadsheetCell } from "../../contract/csv.ts";
import type { Cell, ExportFormat } from "../../contract/records.ts";
import type { Batch, Copy, Wanted } from "./engine.ts";

export const exportFiles: Record<ExportFormat, { type: string; extension: string }> = {
  csv: { type: "text/csv; charset=utf-8", extension: "csv" },
  "csv-raw": { type: "text/csv; charset=utf-8", extension: "csv" },
  json: { type: "application/json; charset=utf-8", extension: "json" },
  sql: { type: "application/sql; charset=utf-8", extension: "sql" },
};

/** A column of numbers in SQLite can hold any text, so the value has a say too. */
const plainNumber = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** For a spreadsheet, a byte-order mark tells Excel that it is UTF-8. */
async function* asCsv(batches: AsyncIterable<Batch>, isForSpreadsheet: boolean): AsyncGenerator<string> {
  const text = isForSpreadsheet ? spreadsheetCell : csvCell;
  let isFirst = true;
  for await (const { columns, rows } of batches) {
    const cell = (value: Cell, index: number): string =>
      value !== null && columns[index]?.isNumeric && plainNumber.test(value) ? value : text(value);
    const head = `${isForSpreadsheet ? "\ufeff" : ""}${columns.map(({ name }) => text(name)).join()}\r\n`;
    yield (isFirst ? head : "") + rows.map((row) => `${row.map(cell).join()}\r\n`).join("");
    isFirst = false;
  }
}

/** Every value is a string or null: JSON's numbers would round most readers' big integers and decimals. */
async function* asJson(batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  let count = 0;
  for await (const { columns, rows } of batches) {
    const field = (value: Cell, index: number): string =>
      `${JSON.stringify(columns[index]?.name)}:${JSON.stringify(value)}`;
    yield rows.map((row) => `${count++ === 0 ? "[" : ","}\n{${row.map(field).join()}}`).join("");
  }
  yield count === 0 ? "[]\n" : "\n]\n";
}

export async function* exportRows(
  copy: Copy,
  wanted: Wanted,
  format: ExportFormat,
  signal: AbortSignal,
): AsyncGenerator<string> {
  if (format === "sql") yield* copy.dump(wanted, signal);
  else if (format === "json") yield* asJson(copy.read(wanted, signal));
  else yield* asCsv(copy.read(wanted, signal), format === "csv");
}
