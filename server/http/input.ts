import { SalvorError } from "../../contract/errors.ts";
import { decodeQueryValue, nameFromBytes } from "../../contract/names.ts";
import type { Api } from "./api.ts";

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

/** JSON is the only body that is parsed. An empty one counts as none, since many clients always send the header. */
export function parseJsonBodies(app: Api): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/json", { parseAs: "buffer" }, async (_: unknown, body: Buffer) => {
    try {
      return body.length === 0 ? undefined : JSON.parse(nameFromBytes(body).replace(/^\ufeff/, ""));
    } catch (error) {
      throw new SalvorError("BadRequest", "The body is not valid JSON. Check its quotes and commas.", { cause: error });
    }
  });
}
