import * as fc from "fast-check";
import Fastify from "fastify";
import { afterAll, expect } from "vitest";
import { SalvorError } from "../../contract/errors.ts";
import { ArchiveQuery, EntriesQuery } from "../../contract/query.ts";
import { SearchQuery } from "../../contract/search.ts";
import { fuzz, mutated, soup, textOf } from "../../contract/testing/fuzz.ts";
import { parseJsonBodies, parseQuery } from "./input.ts";

const words = [..."&&==+a1", "%26", "%3D", "%C3%A9", "%z", "path", "limit", "text", "__proto__", "constructor"];

fuzz("a query is read as URLSearchParams reads it", [textOf(words, 12)], (query) => {
  const reference = new URLSearchParams(query);
  const found = Object.entries(parseQuery(query)).map(([name, values]) => [name, [values].flat()] as const);
  expect(new Map(found)).toEqual(new Map(Array.from(reference.keys(), (name) => [name, reference.getAll(name)])));
});

const queries = soup([
  "&path=",
  "&path=",
  "&limit=",
  "&after=",
  "&hidden=",
  "..",
  "/",
  "%2e",
  "%00",
  "%ff",
  "1",
  "1e3",
]);
fuzz("any query is refused, or has paths that stay inside", [queries], (query) => {
  for (const schema of [EntriesQuery, ArchiveQuery, SearchQuery]) {
    const { data } = schema.safeParse(parseQuery(query));
    for (const path of [data?.path ?? []].flat()) expect(path).not.toMatch(/^\/|(^|\/)\.\.(\/|$)|\0/);
  }
});

const app = Fastify();
parseJsonBodies(app);
app.setErrorHandler((error, _, reply) => reply.code(error instanceof SalvorError ? 400 : 500).send());
app.post("/", async ({ body }) => JSON.stringify([body]));
afterAll(() => app.close());
const post = (payload: Buffer | string) =>
  app.inject({ method: "POST", url: "/", headers: { "content-type": "application/json" }, payload });

const brackets = textOf(['"', "\\", "[".repeat(40), "{", "}", ","]);
fuzz(
  "brackets inside a JSON text do not count as nesting",
  // Not as keys: V8's JSON.parse can take a key with an escape for one with a backslash that it has read before.
  [fc.array(fc.record({ path: brackets }))],
  async (value) => expect((await post(JSON.stringify(value))).body).toBe(JSON.stringify([value])),
  { cost: 3 },
);

fuzz(
  "a damaged body is taken or refused",
  [mutated(['{"paths": ["a\\"[", "caf\\udce9"], "n": [[1e3, null]]}'], [...'"\\[]{},', "[".repeat(40)])],
  async (body) => expect([200, 400]).toContain((await post(body)).statusCode),
  { cost: 3 },
);
