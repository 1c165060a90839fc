import Papa from "papaparse";

/** In the order that settles a tie: decimal commas make a file with semicolons look as if commas parted it. */
export const separatorNames = { "\t": "Tabs", ";": "Semicolons", ",": "Commas", "|": "Bars" };

export interface Table {
  separator: string;
  /** Titles and comments above the header. */
  notes: string[];
  header: string[];
  /** Cells are text, exactly as in the file. Rows can differ in length. */
  rows: string[][];
  columns: number;
  /** A quote is never closed or stands in the middle of a cell, so rows may have run together. */
  badQuotes: boolean;
}

const sampleCharacters = 128 * 1024;
const sampleRows = 100;
const mostNotes = 10;

function split(text: string, delimiter: string): Papa.ParseResult<string[]> {
  return Papa.parse<string[]>(text, { delimiter, newline: "\n", skipEmptyLines: "greedy" });
}

/** The number of cells that most rows have, leaving out rows of one, and how many rows have it. */
function usualWidth(rows: string[][]): { width: number; rows: number } {
  const groups = Map.groupBy(rows.slice(0, sampleRows), ({ length }) => length);
  const widths = [...groups].map(([width, { length }]) => ({ width, rows: length })).filter(({ width }) => width > 1);
  return widths.sort((a, b) => b.rows - a.rows || b.width - a.width)[0] ?? { width: 1, rows: 0 };
}

function detectSeparator(text: string): string {
  const sample = text.slice(0, sampleCharacters);
  const scored = Object.keys(separatorNames).map((separator) => {
    const { data, errors } = split(sample, separator);
    const misread = errors.filter(({ code }) => code === "InvalidQuotes").length;
    const parted = data.slice(0, sampleRows).filter(({ length }) => length > 1).length;
    return { separator, score: usualWidth(data).rows + parted - misread };
  });
  const [best] = scored.sort((a, b) => b.score - a.score);
  return best && best.score > 0 ? best.separator : ",";
}

/** `text` has "\n" for every line end. Without a `chosen` separator, Excel's `sep=` line or the rows decide. */
export function parseTable(text: string, chosen?: string): Table {
  const [hint = "", hinted] = /^"?sep=([^\n"])"?\n/i.exec(text) ?? [];
  // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS programs end a file with it.
  const body = text.slice(hint.length).replace(/\x1a\n?$/, "");
  const separator = chosen ?? hinted ?? detectSeparator(body);
  const { data, errors } = split(body, separator);

  // A spreadsheet pads a title with empty cells. In a table of two columns, that could as well be the header.
  const { width } = usualWidth(data);
  const isNote = ([first = "", ...rest]: string[]): boolean =>
    rest.length === 0 ||
    (width > 2 && rest.every((cell) => cell === "")) ||
    (/^#/.test(first) && rest.length + 1 < width);
  const headerAt = Math.max(
    data.slice(0, mostNotes + 1).findIndex((row) => !isNote(row)),
    0,
  );
  const [header = [], ...rows] = data.slice(headerAt);
  return {
    separator,
    notes: data.slice(0, headerAt).map((row) => row.filter(Boolean).join(separator)),
    header,
    rows,
    columns: rows.reduce((most, { length }) => Math.max(most, length), header.length),
    badQuotes: errors.some(({ type }) => type === "Quotes"),
  };
}
