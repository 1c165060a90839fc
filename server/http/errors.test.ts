import { expect, test } from "vitest";
import { ApiError } from "../../contract/job.ts";
import { json, serve } from "./testing/server.ts";

const restore = { kind: "restore", from: "restored", to: "original", paths: [""] };

test("every bad request is answered with its kind and a sentence that names the cause", async () => {
  await using server = await serve({ original: { "a.txt": "a" } });
  const cases: [string, RequestInit, number, string][] = [
    ["locations/original/entries?limit=0", {}, 400, 'The parameter "limit" is not valid: expected a whole number'],
    ["locations/original/entries?path=../x", {}, 400, 'The parameter "path" is not valid: the path "../x" holds ".."'],
    ["locations/original/entries?path=a%00", {}, 400, '"a\\x00"'],
    ["locations/original/entries?path=a&path=b", {}, 400, '"path"'],
    ["locations/original/entries?path=gone", {}, 404, "gone"],
    ["locations/other/entries", {}, 404, "Use one of: original, restored"],
    ["locations/%ff/entries", {}, 400, "malformed"],
    ["locations/original/archive?format=rar", {}, 400, '"format"'],
    ["changes?to=original", {}, 400, '"from"'],
    ["jobs", json({ ...restore, paths: ["a", ".."] }), 400, 'The field "paths[1]"'],
    ["jobs", json({ ...restore, onconflict: "skip" }), 400, "onconflict"],
    ["jobs", { ...json({}), body: "{" }, 400, "not valid JSON"],
    ["jobs", { method: "POST" }, 400, "The body is not valid"],
    ["jobs", { method: "POST", body: JSON.stringify(restore) }, 415, "application/json"],
    ["login", json({ username: "x".repeat(20_000) }), 413, "too large"],
    ["locations", { method: "DELETE" }, 404, "openapi.json"],
  ];
  for (const [path, init, status, words] of cases) {
    const response = await server.api(path, init);
    const { message } = ApiError.strict().parse(await response.json());
    expect({ path, status: response.status, message }).toEqual({
      path,
      status,
      message: expect.stringContaining(words),
    });
  }
});
