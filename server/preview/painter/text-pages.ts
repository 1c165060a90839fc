/** Cuts a text into pages of rows. A short one is read whole. Of a long one, a page is a range of its bytes. */
import { detect } from "../../../contract/detect-encoding.ts";
import { type Encoding, isUtf16, textOf } from "../../../contract/encodings.ts";
import { readRange, type Source } from "../source.ts";

const columnsOfPage = 80;
export const rowsOfPage = 60;
const maxBytesReadWhole = 256 * 1024;
const sampleBytes = 32 * 1024;
/** How far past its measure a page goes to end with a whole line. */
const maxOverhang = 1024;
const tabColumns = 4;

const wide = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/u;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a log's colours begin with an escape.
const terminalCodes = /\x1b\[[\d;?]*[A-Za-z]/g;
const unprintable = /[^\P{Cc}\t\n]|[\ufffe\uffff]/gu;

function columnsOf(character: string): number {
  if (character < "\u0300") return 1;
  return /\p{M}/u.test(character) ? 0 : wide.test(character) ? 2 : 1;
}

function wrap(line: string): string[] {
  const rows: string[] = [];
  let [row, used] = ["", 0];
  for (const character of line) {
    const columns = character === "\t" ? tabColumns - (used % tabColumns) : columnsOf(character);
    if (used + columns > columnsOfPage) {
      // A short word moves to the next row whole.
      const word = character === " " ? "" : (/ ([^ ]{1,20})$/.exec(row)?.[1] ?? "");
      rows.push(row.slice(0, row.length - word.length));
      [row, used] = [word, [...word].reduce((sum, letter) => sum + columnsOf(letter), 0)];
    }
    row += character === "\t" ? " ".repeat(columns) : character;
    used += columns;
  }
  return [...rows, row];
}

function rowsOf(bytes: Uint8Array, encoding: Encoding): string[] {
  const text = textOf(bytes, encoding).replace(terminalCodes, "").replace(unprintable, " ");
  return text.replace(/\n$/, "").split("\n").flatMap(wrap);
}

/** The first start of a line from `offset` on, or else of a character. Both pages around it work out the same. */
function boundary(bytes: Buffer, offset: number, overhang: number, encoding: Encoding): number {
  const step = isUtf16(encoding) ? 2 : 1;
  const unitAt = (at: number): number =>
    encoding === "utf-16be" ? bytes.readUInt16BE(at) : bytes.readUIntLE(at, step);
  const end = Math.min(offset + overhang, bytes.length - step + 1);
  for (let at = offset; at < end; at += step) if (unitAt(at) === 0x0a) return at + step;
  const continues = (unit: number): boolean =>
    step === 2 ? unit >> 10 === 0x37 : encoding === "utf-8" && unit >> 6 === 2;
  let at = offset;
  while (at < end && continues(unitAt(at))) at += step;
  return at;
}

/** There are no rows for a page past the end. A page of a long text can have more than `rowsOfPage`. */
export async function readPage(source: Source, page: number): Promise<{ pages: number; rows?: string[] }> {
  const isShort = source.size <= maxBytesReadWhole;
  const head = await readRange(source, 0, isShort ? source.size : sampleBytes);
  const encoding = detect(head, !isShort)?.encoding ?? "utf-8";
  const headRows = rowsOf(head, encoding);
  if (isShort) {
    const pages = Math.ceil(headRows.length / rowsOfPage);
    return page > pages ? { pages } : { pages, rows: headRows.slice((page - 1) * rowsOfPage, page * rowsOfPage) };
  }
  // As many bytes as fill a page at the start of the text. Even, for UTF-16.
  const measure = 2 * Math.ceil(((head.length / headRows.length) * rowsOfPage) / 2);
  const overhang = Math.min(maxOverhang, measure);
  // The last page takes what is left over, so it is never blank.
  const pages = Math.ceil((source.size - overhang) / measure);
  if (page > pages) return { pages };
  const bytes = await readRange(source, (page - 1) * measure, measure + overhang);
  const start = page === 1 ? 0 : boundary(bytes, 0, overhang, encoding);
  const end = page === pages ? bytes.length : boundary(bytes, measure, overhang, encoding);
  return { pages, rows: rowsOf(bytes.subarray(start, end), encoding) };
}
