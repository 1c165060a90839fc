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
  const [, file] = /^\s*file = (.*)$/m.exec(said) ?? [];
  const [cause = ""] = said.split(/\n\s*(?:Possible (?:fixes|Solution)|LINE \d+:|file = )|Try auto-/);
  const text = cause.trim().slice(0, maxLength);
  const isTangled = text.includes("state machine reached an invalid state");
  if (file !== undefined || isTangled) {
    const why = isTangled ? "its lines end in different ways, or a quotation mark is out of place." : text;
    const name =
      file ??
      sources
        .map((source) => source.name)
        .slice(0, 3)
        .join('" or "');
    return new QueryError("content", `"${name}" can't be read as CSV: ${why}\nMend the file, or leave it out.`);
  }
  const [, oversized] = /"maximum_object_size".* file "(.*)"/.exec(text) ?? [];
  if (oversized) {
    return new QueryError("row", `"${oversized}" holds a value of more than 16 MB. Save it as JSON Lines or an array.`);
  }
  const isContent = kind === "Invalid Input" && /\bfile\b/i.test(text);
  if (!isContent) return new QueryError(reasons[kind] ?? "meaning", text);
  return new QueryError("content", `${text}\nCheck that it is ${reading.format.toUpperCase()}, and whole.`);
}
