/** DuckDB is told each file's layout. Left to guess it, or to pad short rows, it drops rows without a word. */
import { csvCell } from "../../../contract/csv.ts";
import { QueryError } from "../failure.ts";
import { type CsvReading, fileColumn } from "../reading.ts";
import { type Marks, splitRecords } from "./records.ts";

/** In the order that settles a tie: decimal commas make a file with semicolons look as if commas parted it. */
const delimiters = ["\t", ";", ",", "|"];
const sampleRecords = 1000;
const maxColumns = 2000;
/** Padding can make a chunk far longer, so it goes on in parts. */
const recordsAtOnce = 1000;
const maxRecordLength = 2e6;
const excelHint = /^"?sep=([^\r\n"])"?[\r\n]+/i;

export interface CsvLayout {
  marks: Marks;
  names: string[];
}

/** The one that parts most lines as it parts the first. */
function guessDelimiter(start: string): string {
  const lines = start
    .replace(/"[^"]*"/g, "")
    .trimStart()
    .split(/[\r\n]+/, 100);
  const scored = delimiters.map((delimiter) => {
    const [first = 1, ...rest] = lines.map((line) => line.split(delimiter).length);
    return { delimiter, score: first > 1 ? 1 + rest.filter((width) => width === first).length : 0 };
  });
  const [best] = scored.sort((a, b) => b.score - a.score);
  return best?.score ? best.delimiter : ",";
}

/** A column with no title, or with one that is taken, goes by its position. */
function namesOf(titles: string[], width: number): string[] {
  const taken = new Set([fileColumn]);
  return Array.from({ length: width }, (_, at) => {
    let name = titles[at] ?? "";
    while (name === "" || taken.has(name.toLowerCase())) name += `_${at + 1}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/** `start` is a file's first text. Unless `isRegular`, the file has to go through `regularText`. */
export function layoutOf(start: string, isWhole: boolean, reading: CsvReading): CsvLayout & { isRegular: boolean } {
  const [hint = "", hinted] = (reading.delimiter ? undefined : excelHint.exec(start)) ?? [];
  const { quote, recordDelimiter, comment } = reading;
  const delimiter = reading.delimiter ?? hinted ?? guessDelimiter(start);
  const marks = { delimiter, quote, escape: reading.escape, recordDelimiter, comment };
  const { records, ends } = splitRecords(start.slice(hint.length), marks, isWhole, sampleRecords);
  if (records.length === 0 && !isWhole) {
    throw new QueryError("row", "its first record does not end within 256 KiB. Check the record delimiter and quotes");
  }
  const widths = new Set(records.map(({ length }) => length));
  const width = Math.max(0, ...widths);
  if (width > maxColumns) throw new QueryError("row", `it has more than ${maxColumns} columns. Check the delimiters`);
  const titles = (reading.header === "use" && records[0]) || [];
  // People type "id, name". A client that states the layout gets the names as they are.
  const names = namesOf(reading.delimiter ? titles : titles.map((title) => title.trim()), width);
  const isRegular = !hint && !recordDelimiter && widths.size === 1 && ends.size <= 1 && !/^[\r\n]/.test(start);
  return { marks, names, isRegular };
}

/** DuckDB would also take a comment's mark in the middle of a line, so a file with comments is not regular. */
export async function hasComments(chunks: AsyncIterable<Buffer>, mark: string): Promise<boolean> {
  let tail = Buffer.from("\n");
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([tail, chunk]);
    if (bytes.includes(mark) && ["\n", "\r", "\ufeff"].some((before) => bytes.includes(before + mark))) return true;
    tail = bytes.subarray(-8);
  }
  return false;
}

/** The same records, one a line, padded to one width, and with double quotes. */
export async function* regularText(chunks: AsyncIterable<string>, { marks, names }: CsvLayout): AsyncGenerator<string> {
  const cell = (text = ""): string => (/["\r\n]/.test(text) || text.includes(marks.delimiter) ? csvCell(text) : text);
  const line = (fields: string[]): string =>
    `${(fields.length < names.length ? names.map((_, at) => cell(fields[at])) : fields.map(cell)).join(marks.delimiter)}\n`;
  let rest: string | undefined;
  for await (const chunk of chunks) {
    const split = splitRecords(rest === undefined ? chunk.replace(excelHint, "") : rest + chunk, marks, false);
    rest = split.rest;
    if (rest.length > maxRecordLength) throw new QueryError("row", "a record is longer than 2 MB. Check its quotes");
    while (split.records.length > 0) yield split.records.splice(0, recordsAtOnce).map(line).join("");
  }
  yield splitRecords(rest ?? "", marks, true)
    .records.map(line)
    .join("");
}
