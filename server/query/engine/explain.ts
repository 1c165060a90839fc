import { messageOf } from "../../../contract/errors.ts";
import { outOfMemory, QueryError, type Reason } from "../failure.ts";
import type { Task } from "./messages.ts";

const maxLength = 1500;
const reasons: Partial<Record<string, Reason>> = { Parser: "syntax", Conversion: "cast", IO: "content" };

/** DuckDB's message, with the files' own names and without advice about options that a user cannot set. */
export function explain(error: unknown, { sources, limits, reading }: Task): QueryError {
  if (error instanceof QueryError) return error;
  const whole = messageOf(error).replace(
    /\/proc\/self\/fd\/\d+/g,
    (address) => sources.find((source) => source.address === address)?.name ?? address,
  );
  const [, kind = "", said = whole] = /^(?:[^\n]*?: )??([A-Z][\w ]*?) Error: (.*)$/s.exec(whole) ?? [];
  if (kind === "Out of Memory") return outOfMemory(limits.memoryBytes);
  if (kind === "Permission") {
    return new QueryError("confined", "A query reads only the table S3Object. Name its files by a path or a glob.");
  }
  const [, file] = /^\s*file = (.*)$/m.exec(said) ?? /^Error when sniffing file "(.*)"/.exec(said) ?? [];
  const [cause = ""] = said.split(/\n\s*(?:Possible (?:fixes|Solution)|LINE \d+:|The search space|file = )|Try auto-/);
  const text = cause.trim().slice(0, maxLength);
  if (file !== undefined) {
    const why = text.startsWith("Error when sniffing")
      ? "a quotation mark is out of place, a line is longer than 2 MB, or its lines end in different ways"
      : text;
    return new QueryError("content", `"${file}" can't be read as CSV: ${why}\nMend the file, or leave it out.`);
  }
  const isContent = kind === "Invalid Input" && /\bfile\b/i.test(text);
  if (!isContent) return new QueryError(reasons[kind] ?? "meaning", text);
  return new QueryError("content", `${text}\nCheck that it is ${reading.format.toUpperCase()}, and whole.`);
}
