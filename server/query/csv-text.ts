/** The parts of CSV that DuckDB does not read, or guesses at the cost of rows. */
import { QueryError } from "./failure.ts";
import type { CsvReading } from "./reading.ts";

/** In the order that settles a tie: decimal commas make a file with semicolons look as if commas parted it. */
const delimiters = ["\t", ";", ",", "|"];
const maxRecordLength = 2e6;

export interface CsvLayout {
  delimiter: string;
  /** Lines above the header. */
  skip: number;
}

/** Excel's `sep=` line decides, or else the delimiter that parts most lines as it parts the first. */
export function layoutOf(start: string): CsvLayout {
  const [, hinted] = /^"?sep=([^\r\n"])"?[\r\n]/i.exec(start) ?? [];
  if (hinted) return { delimiter: hinted, skip: 1 };
  const lines = start.replace(/"[^"]*"/g, "").split(/[\r\n]+/, 100);
  const scored = delimiters.map((delimiter) => {
    const [first = 1, ...rest] = lines.map((line) => line.split(delimiter).length);
    return { delimiter, score: first > 1 ? 1 + rest.filter((width) => width === first).length : 0 };
  });
  const [best] = scored.sort((a, b) => b.score - a.score);
  return { delimiter: best?.score ? best.delimiter : ",", skip: 0 };
}

/** DuckDB would also take a comment's mark in the middle of a line, so a file with comments is rewritten. */
export async function hasComments(chunks: AsyncIterable<Buffer>, mark: string): Promise<boolean> {
  let tail = Buffer.from("\n");
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([tail, chunk]);
    if (bytes.includes(mark) && ["\n", "\r", "\ufeff"].some((before) => bytes.includes(before + mark))) return true;
    tail = bytes.subarray(-8);
  }
  return false;
}

/** The same records, one a line and without comments. */
export async function* plainRecords(text: AsyncIterable<string>, reading: CsvReading): AsyncGenerator<string> {
  const { recordDelimiter, comment, quote, escape: escapeMark } = reading;
  let isQuoted = false;
  function rewrite(piece: string, end: string): string {
    if (!isQuoted && comment && piece.startsWith(comment)) return "";
    const parts = (escapeMark === quote ? piece : piece.replaceAll(escapeMark + quote, "")).split(quote);
    if (recordDelimiter && parts.some((part, at) => (at % 2 === 1) === isQuoted && /[\r\n]/.test(part))) {
      throw new QueryError("content", "A field holds a line break outside quotes. Check the record delimiter.");
    }
    if (parts.length % 2 === 0) isQuoted = !isQuoted;
    return piece + (isQuoted ? end : "\n");
  }
  let rest = "";
  for await (const chunk of text) {
    const pieces = (rest + chunk).split(recordDelimiter ?? /(?<=\n|\r(?=[^\n]))/);
    rest = pieces.pop() ?? "";
    if (rest.length > maxRecordLength) {
      throw new QueryError("row", "A record is longer than 2 MB. Check the record delimiter.");
    }
    yield pieces
      .map((piece) => {
        const end = recordDelimiter ?? /\r?\n$|\r$/.exec(piece.slice(-2))?.[0] ?? "";
        return rewrite(recordDelimiter ? piece : piece.slice(0, piece.length - end.length), end);
      })
      .join("");
  }
  if (rest.trim() !== "") yield rewrite(rest.replace(/\r?\n$|\r$/, ""), "");
}
