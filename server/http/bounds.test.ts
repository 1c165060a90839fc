import { existsSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { answerToHeaders } from "./testing/exchange.ts";
import { answer, patch, remove, statusOf } from "./testing/people.ts";
import { json, password, scratchFolder, serve } from "./testing/server.ts";

const state = await scratchFolder();
const server = await serve({ original: { a: "" }, config: { state: state.path } });
afterAll(async () => {
  await server[Symbol.asyncDispose]();
  await state[Symbol.asyncDispose]();
});

const [KiB, MiB] = [2 ** 10, 2 ** 20];
const at = "locations/original";
const times = <T>(length: number, item: T): T[] => Array(length).fill(item);
const letters = (length: number) => "x".repeat(length);
const put = (body: unknown) => ({ ...json(body), method: "PUT" });
const raw = (body: string) => ({ ...json({}), body });

async function refusalOf(route: string, init?: RequestInit) {
  const response = await server.api(route, init);
  return `${response.status} ${(await response.json()).message}`;
}

test.each([
  ["POST", "login", 16 * KiB],
  ["POST", "session/password", 16 * KiB],
  ["POST", "public/key/unlock", 16 * KiB],
  ["POST", "shares", MiB],
  ["POST", `${at}/uploads/plan`, MiB],
  ["POST", `${at}/selections`, 8 * MiB],
  ["POST", "jobs", 32 * MiB],
  ["POST", "jobs/plan", 32 * MiB],
  ["PUT", `${at}/content?path=film`, 20e9],
])("%s %s refuses more than %i bytes before one is sent", async (method, route, most) => {
  const headers = {
    authorization: `Bearer ${server.token}`,
    "content-type": "application/json",
    "content-length": String(most + 1),
  };
  expect(await answerToHeaders(`${server.url}api/v1/${route}`, method, headers)).toMatchObject({ status: 413 });
});

test("a body that states no length is refused before it ends", async () => {
  await answer(server, "settings", patch({ maxUploadBytes: 1000 }));
  onTestFinished(() => answer(server, "settings", remove));
  for (const [method, route] of [
    ["POST", "login"],
    ["PUT", `${at}/content?path=film`],
  ]) {
    const body = new ReadableStream({ start: (endless) => endless.enqueue(new Uint8Array(16 * KiB + 1)) });
    const leave = new AbortController();
    expect(await statusOf(server, route, { ...json({}), method, body, duplex: "half", signal: leave.signal })).toBe(
      413,
    );
    leave.abort();
  }
  expect(existsSync(join(server.original, "film"))).toBe(false);
});

test("an address of more than 256 KiB is refused", async () => {
  expect(await statusOf(server, `locations?pad=${letters(250 * KiB)}`)).toBe(200);
  expect(await refusalOf(`locations?pad=${letters(256 * KiB)}`)).toMatch(
    /^400 The address or the headers are too long/,
  );
});

test("JSON that is too deep or has too many values is refused unparsed", async () => {
  // None of these is closed, so the parser would call each of them invalid.
  expect(await refusalOf("jobs", raw("[".repeat(32)))).toContain("not valid JSON");
  expect(await refusalOf("jobs", raw('[{"a":'.repeat(16).concat("[")))).toMatch(/^400 .*nested deeper than 32/);
  expect(await refusalOf("jobs", raw(`[${"1,".repeat(249_998)}`))).toContain("not valid JSON");
  expect(await refusalOf("jobs", raw(`[${"1,".repeat(249_999)}`))).toMatch(/^413 .*more than 250,000 values/);
});

test("brackets in text, and those that are closed again, are no depth", async () => {
  const paths = ["\\", `"${"[".repeat(40)}`, "{".repeat(40)];
  expect(await statusOf(server, `${at}/selections`, json({ paths }))).toBe(200);
  const limits = times(40, { location: "original", path: "a" });
  expect(await statusOf(server, "users", json({ username: "many", password, role: "viewer", limits }))).toBe(201);
});

test.each([
  ["a name", letters(255), "more than 255 bytes"],
  ["a path's depth", "x/".repeat(512), "more than 512 levels"],
  ["a path's length", `${letters(127)}/`.repeat(128), "more than 16384 characters"],
])("%s may reach its limit, and not pass it", async (_, path, words) => {
  expect(await statusOf(server, `${at}/details?path=${path}`)).toBe(404);
  expect(await refusalOf(`${at}/content?path=${path}x`, put(""))).toMatch(new RegExp(`^400 .*${words}`));
});

const table = { source: "s", database: "d", schema: "s", table: "t" };
const user = { username: "ada", password, role: "viewer" };
const tags = (length: number, key = "k", value = "") => Array.from({ length }, (_, n) => ({ key: key + n, value }));
const hook = { url: "http://127.0.0.1:1/" };

/** The field, its limit, and a request that has that much of it. */
const fields: [string, number, (size: number) => [string, RequestInit?]][] = [
  ["limit", 10_000, (n) => [`${at}/entries?limit=${n}`]],
  ["limit", 10_000, (n) => [`jobs/none/results?limit=${n}`]],
  ["limit", 1000, (n) => [`audit?limit=${n}`]],
  ["limit", 100_000, (n) => [`${at}/search?limit=${n}`]],
  ["text", 1024, (n) => [`${at}/search?text=${letters(n)}`]],
  ["limit", 100_000, (n) => [`${at}/members?path=a&limit=${n}`]],
  ["paths", 100_000, (n) => ["jobs", json({ kind: "delete", to: "original", paths: times(n, "a") })]],
  ["paths", 100_000, (n) => [`${at}/selections`, json({ paths: times(n, "a") })]],
  ["paths", 100_000, (n) => [`${at}/uploads/plan`, json({ paths: times(n, "a") })]],
  ["folders", 100_000, (n) => [`${at}/uploads/finish`, json({ uploads: [], folders: times(n, "a") })]],
  ["width", 5000, (n) => [`${at}/preview?path=a&width=${n}`]],
  ["height", 5000, (n) => [`${at}/preview?path=a&height=${n}`]],
  ["page", 100_000, (n) => [`${at}/preview?path=a&page=${n}`]],
  ["clip_duration", 60, (n) => [`${at}/preview?path=a&clip_duration=${n}`]],
  ["clip_framerate", 60, (n) => [`${at}/preview?path=a&clip_framerate=${n}`]],
  ["password", 1024, (n) => ["users", json({ ...user, password: letters(n) })]],
  ["username", 100, (n) => ["users", json({ ...user, username: letters(n) })]],
  ["limits", 100, (n) => ["users", json({ ...user, limits: times(n, { location: "original" }) })]],
  ["name", 100, (n) => ["tokens", json({ name: letters(n) })]],
  ["name", 100, (n) => ["s3-keys", json({ name: letters(n) })]],
  ["noProxy", 200, (n) => ["settings", patch({ noProxy: times(n, "localhost") })]],
  ["publicPrefixes", 100, (n) => ["settings", patch({ publicPrefixes: times(n, "original/a") })]],
  ["concurrentTransfers", 32, (n) => ["settings", patch({ concurrentTransfers: n })]],
  ["url", 2048, (n) => ["webhooks", json({ url: hook.url.padEnd(n, "x") })]],
  ["prefix", 1024, (n) => ["webhooks", json({ ...hook, prefix: letters(n) })]],
  ["suffix", 1024, (n) => ["webhooks", json({ ...hook, suffix: letters(n) })]],
  ["tags", 10, (n) => [`${at}/tags?path=a`, put({ tags: tags(n) })]],
  ["tags[0].key", 128, (n) => [`${at}/tags?path=a`, put({ tags: tags(1, letters(n - 1)) })]],
  ["tags[0].value", 256, (n) => [`${at}/tags?path=a`, put({ tags: tags(1, "k", letters(n)) })]],
  ["limit", 1000, (n) => ["records/rows", json({ ...table, limit: n })]],
  ["conditions", 20, (n) => ["records/rows", json({ ...table, conditions: times(n, { column: "c", operator: "=" }) })]],
  ["ids", 10_000, (n) => ["records/plan", json({ ...table, ids: times(n, "1") })]],
  ["sql", 100_000, (n) => ["records/query", json({ source: "s", database: "d", sql: letters(n) })]],
];

test.each(fields.map(([field, most, request]) => [field, request(1)[0].split("?")[0], most, request] as const))(
  "%s of %s is refused past %i, by its name and its limit",
  async (field, _, most, request) => {
    const refusal = await refusalOf(...request(most + 1));
    expect(refusal).toContain(`"${field}" is not valid`);
    expect(refusal).toMatch(new RegExp(`^400 .*\\b${most}\\b`));
  },
);

/** Each request is synced to disk, so all but the last are copies of the first. `unique` names their key columns. */
function copyRow(table: string, unique: string[], copies: number) {
  using database = new DatabaseSync(join(state.path, "salvor.db"), { timeout: 30_000 });
  const names = database.prepare("SELECT name FROM pragma_table_info(?)").all(table);
  const columns = names.map(({ name }) => (unique.includes(name) ? `${name} || i` : name));
  database.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ${copies})
                 INSERT INTO ${table} SELECT ${columns} FROM ${table}, n`);
}

test.each([
  ["tokens", 100, ["id", "token_hash"], { name: "script" }],
  ["s3-keys", 100, ["access_key"], { name: "script" }],
  ["shares", 1000, ["id", "key"], { location: "original", path: "a" }],
])("a user has no more %s than %i, and revoking one makes room", async (route, most, unique, wish) => {
  const first = await answer(server, route, json(wish));
  copyRow(route.replace("-", "_"), unique, most - 2);
  await answer(server, route, json(wish));
  expect(await refusalOf(route, json(wish))).toMatch(new RegExp(`^409 You have ${most} `));
  await answer(server, `${route}/${first.id ?? first.accessKey}`, remove);
  await answer(server, route, json(wish));
});
