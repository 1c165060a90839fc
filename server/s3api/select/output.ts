import type { ResultColumn } from "../../../contract/sql.ts";
import type { Row } from "../../query/engine/messages.ts";
import { recordColumn } from "../../query/reading.ts";
import { decimalPlaces } from "./dialect.ts";
import type { SelectRequest } from "./request.ts";

type Output = SelectRequest["OutputSerialization"];
export type RowWriter = (row: Row) => string;

function csvWriter(options: NonNullable<Output["CSV"]>): RowWriter {
  const { FieldDelimiter, RecordDelimiter, QuoteCharacter: quote, QuoteEscapeCharacter, QuoteFields } = options;
  const special = [FieldDelimiter, RecordDelimiter, quote, "\n", "\r"];
  const field = (cell: string): string =>
    QuoteFields === "ALWAYS" || special.some((mark) => cell.includes(mark))
      ? quote + cell.split(quote).join((QuoteEscapeCharacter || quote) + quote) + quote
      : cell;
  return (row) => row.map((cell) => field(cell ?? "")).join(FieldDelimiter) + RecordDelimiter;
}

/** On one line, and without the words for numbers that JSON lacks. */
function compact(json: string): string {
  return json.replace(
    /("[^"\\]*(?:\\.[^"\\]*)*")|\s+|(NaN|-?Infinity)/g,
    (_, text, word) => text ?? (word ? "null" : ""),
  );
}

function jsonWriter(names: string[], end: string): RowWriter {
  const keys = names.map((name) => JSON.stringify(name));
  const isRecord = names.length === 1 && names[0] === recordColumn;
  return (row) => {
    const cells = row.map((cell) => compact(cell ?? "null"));
    if (isRecord) return (cells[0]?.startsWith("{") ? cells[0] : `{"_1":${cells[0]}}`) + end;
    return `{${cells.map((cell, at) => `${keys[at]}:${cell}`).join()}}${end}`;
  };
}

export function rowWriter({ CSV, JSON: json }: Output, columns: ResultColumn[]): RowWriter {
  const names = columns.map(({ name }) => name);
  const write = CSV ? csvWriter(CSV) : jsonWriter(names, json?.RecordDelimiter ?? "\n");
  // The zeros at the end of these come from the CAST, not from the file.
  const isPadded = columns.map(({ type }) => Number(/^DECIMAL\(38,\s*(\d+)\)$/.exec(type)?.[1]) >= decimalPlaces);
  return (row) => write(row.map((cell, at) => (cell && isPadded[at] ? cell.replace(/\.?0+$/, "") : cell)));
}
