import { SalvorError } from "../../contract/errors.ts";
import { decodeQueryValue, nameFromBytes } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import type { Api } from "./api.ts";

const maxJsonDepth = 32;
/** Twice the longest list that a request may hold, and room for the rest. */
const maxJsonValues = 250_000;

/** Unlike the usual parsers, this keeps bytes that are not UTF-8. A parameter that repeats becomes a list. */
export function parseQuery(query: string): Record<string, string | string[]> {
  const values = new Map<string, string[]>();
  for (const pair of query.split("&").filter(Boolean)) {
    const [name = "", ...rest] = pair.split("=").map(decodeQueryValue);
    const list = values.get(name) ?? [];
    list.push(rest.join("="));
    values.set(name, list);
  }
  return Object.fromEntries([...values].map(([name, list]) => [name, list.length === 1 ? list.join() : list]));
}

/** `JSON.parse` would spend seconds and a gigabyte on a body of nothing but brackets. */
function requireModestJson(body: Buffer): void {
  let depth = 0;
  let values = 1;
  let isText = false;
  for (let at = 0; at < body.length; at++) {
    const character = String.fromCharCode(body[at] ?? 0);
    if (character === '"') isText = !isText;
    else if (isText) at += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if (character === "[" || character === "{" || character === ",") {
      if (character !== "," && ++depth > maxJsonDepth) {
        throw new SalvorError("BadRequest", `The body is nested deeper than ${maxJsonDepth}. Check its brackets.`);
      }
      if (++values > maxJsonValues) {
        const most = counted(maxJsonValues, "value");
        throw new SalvorError("TooLarge", `The body has more than ${most}. Send less in one request.`);
      }
    }
  }
}

/** JSON is the only body that is parsed. An empty one counts as none, since many clients always send the header. */
export function parseJsonBodies(app: Api): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/json", { parseAs: "buffer" }, async (_: unknown, body: Buffer) => {
    requireModestJson(body);
    try {
      return body.length === 0 ? undefined : JSON.parse(nameFromBytes(body).replace(/^\ufeff/, ""));
    } catch (error) {
      throw new SalvorError("BadRequest", "The body is not valid JSON. Check its quotes and commas.", { cause: error });
    }
  });
}
