import { S3Error } from "../../objects/errors.ts";
import type { Step } from "../../query/reading.ts";
import type { Token } from "./tokens.ts";

const clauses = new Set(["where", "limit", "group", "order", "having"]);

export interface From {
  /** The statement without the path after S3Object. */
  tokens: Token[];
  steps: Step[];
  /** In lower case. */
  alias: string;
}

/** Takes apart `FROM S3Object[*].orders[*] AS s`. */
export function fromClause(all: Token[]): From {
  const start = 1 + all.findIndex(({ name }, at) => name?.toLowerCase() === "s3object" && all[at - 1]?.word === "from");
  if (start === 0) return { tokens: all, steps: [], alias: "s3object" };
  const steps: Step[] = [];
  let end = start;
  for (;;) {
    const [first, second, third] = all.slice(end, end + 3);
    if (first?.text === "." && second?.name !== undefined) {
      steps.push({ key: second.name });
      end += 2;
    } else if (first?.text === "[" && third?.text === "]" && second && /^['*]/.test(second.text)) {
      steps.push(second.text === "*" ? "each" : { key: second.text.slice(1, -1).replaceAll("''", "'") });
      end += 3;
    } else if (first?.text === "[" || first?.text === ".") {
      throw new S3Error(
        "NotImplemented",
        "After S3Object, Salvor supports [*], .name and ['name'], but no other step.",
      );
    } else break;
  }
  const next = all[all[end]?.word === "as" ? end + 1 : end];
  const alias = next?.name === undefined || clauses.has(next.word ?? "") ? "S3Object" : next.name;
  const rest = all.slice(end).map((token, at) => (at === 0 ? { ...token, gap: " " } : token));
  // The first [*] stands for the top values, which are the records anyway.
  if (steps[0] === "each") steps.shift();
  return { tokens: [...all.slice(0, start), ...rest], steps, alias: alias.toLowerCase() };
}
