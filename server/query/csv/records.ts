/** A lenient reader, for a file's first lines and for the files that DuckDB's strict one would refuse or misread. */
import { QueryError } from "../failure.ts";
import type { CsvReading } from "../reading.ts";

export type Marks = Pick<CsvReading, "quote" | "escape" | "recordDelimiter" | "comment"> & { delimiter: string };

export interface Split {
  records: string[][];
  /** The start of a record that is not whole yet. */
  rest: string;
  /** The kinds of line end that were met. */
  ends: Set<string>;
}

const exactly = (text: string): string =>
  Array.from(text, (one) => `\\u{${one.codePointAt(0)?.toString(16)}}`).join("");

/** Comments and blank lines give no record. */
export function splitRecords(text: string, marks: Marks, isLast: boolean, most = Infinity): Split {
  const [quote, mark] = [exactly(marks.quote), exactly(marks.escape)];
  const plain = `[^${quote}${mark}]*`;
  const escaped = new RegExp(`${mark}([${quote}${mark}])`, "gu");
  const pair = quote === mark ? quote + quote : `${mark}[^]`;
  const quoted = new RegExp(`${quote}(${plain}(?:${pair}${plain})*)${quote}(?!${quote})`, "uy");
  const end = marks.recordDelimiter ? exactly(marks.recordDelimiter) : "\\r\\n|\\r(?!$)|\\n";
  const last = isLast ? "|\\r?\\n?$" : "";
  const fieldEnd = new RegExp(`(${exactly(marks.delimiter)})|${end}${last}`, "gu");
  const commentEnd = new RegExp(end + last, "gu");
  const split: Split = { records: [], rest: text, ends: new Set() };

  for (let at = 0; at < text.length && split.records.length < most; split.rest = text.slice(at)) {
    const isComment = Boolean(marks.comment) && text[at] === marks.comment;
    const boundary = isComment ? commentEnd : fieldEnd;
    const fields: string[] = [];
    for (const start = at; ; ) {
      let field = "";
      if (!isComment && text[at] === marks.quote) {
        quoted.lastIndex = at;
        const inside = quoted.exec(text)?.[1];
        if (inside === undefined && !isLast) return split;
        if (inside === undefined)
          throw new QueryError("content", "a quotation mark is never closed. Mend the file, or leave it out");
        [field, at] = [inside.replace(escaped, "$1"), quoted.lastIndex];
      }
      boundary.lastIndex = at;
      const found = boundary.exec(text);
      if (!found) return split;
      fields.push(field + text.slice(at, found.index));
      at = found.index + found[0].length;
      if (found[1] !== undefined) continue;
      if (found[0] !== "") split.ends.add(found[0]);
      if (!isComment && found.index > start) split.records.push(fields);
      break;
    }
  }
  return split;
}
