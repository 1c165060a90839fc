import { afterAll, expect, test } from "vitest";
import { addUser, answer, statusOf } from "../testing/people.ts";
import { json, serve } from "../testing/server.ts";

const server = await serve({ original: { "team/ours/a.csv": "n\n1\n2\n", "team/theirs/b.csv": "n\n40\n" } });
const viewer = await addUser(server, "vera", "viewer", ["team/ours"]);
afterAll(() => server[Symbol.asyncDispose]());

const route = "locations/original/query";
const sql = "SELECT sum(n) AS total FROM S3Object";

test("a viewer's glob covers only their folders, and the query is in the audit log", async () => {
  expect(await answer(viewer, route, json({ path: "**/*.csv", sql }))).toEqual({
    columns: [{ name: "total", type: "HUGEINT" }],
    rows: [["3"]],
    truncated: false,
    files: 1,
    bytes: 6,
  });
  const { records } = await answer(server, "audit?action=read");
  expect(records).toMatchObject([{ username: "vera", path: "**/*.csv", detail: `query of 1 file: ${sql}` }]);
  for (const path of ["team/theirs/b.csv", "team/theirs/*"]) {
    expect([403, 404]).toContain(await statusOf(viewer, route, json({ path, sql })));
  }
});

test("an answer holds `limit` rows and says that there are more", async () => {
  const result = await answer(server, route, json({ path: "team/*/*", sql: "FROM S3Object", limit: 2 }));
  expect(result).toMatchObject({ rows: [["1"], ["2"]], truncated: true, files: 2 });
});

test("a mistake in the SQL is named, and too many rows or too much SQL is refused", async () => {
  const path = "team/ours/a.csv";
  const refused = await server.api(route, json({ path, sql: "SELECT nn FROM S3Object" }));
  expect(await refused.json()).toEqual({ error: "BadRequest", message: expect.stringContaining('"nn" not found') });
  expect(await statusOf(server, route, json({ path, sql, limit: 10_001 }))).toBe(400);
  expect(await statusOf(server, route, json({ path, sql: sql.padEnd(300_000) }))).toBe(400);
});
