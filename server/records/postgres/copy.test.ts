import { afterAll, beforeAll, expect, test } from "vitest";
import type { Cell } from "../../../contract/records.ts";
import type { Copy, Difference, Page, Wanted } from "../engine.ts";
import { openCopy } from "./copy.ts";
import { password, startPostgres, type TestPostgres } from "./testing/postgres.ts";

const schema = String.raw`
  CREATE TYPE mood AS ENUM ('sad', 'glad');
  CREATE TABLE kinds (id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY, n numeric, f float8, t timestamptz, i interval,
    j json, b bytea, a text[], m mood, cash money, "Odd ""name""" text, flag boolean, twice bigint GENERATED ALWAYS AS (id * 2) STORED);
  INSERT INTO kinds OVERRIDING SYSTEM VALUE VALUES
    (9007199254740993, 1.10, 0.1::float8 + 0.2, '2024-03-04 05:06:07.123456+02', '-1 day +2 hours', '{"a":  1}', '\x00ff', '{"a,b",NULL}', 'sad', 12.5, E'it''s \\ \n\t😀', true),
    (1, NULL, 'NaN', 'infinity', NULL, NULL, '', '{}', NULL, NULL, '', NULL);
  CREATE TABLE items (id int PRIMARY KEY, name text, old text);
  INSERT INTO items SELECT n, 'item ' || n, 'x' FROM generate_series(1, 30000) n;
  UPDATE items SET name = repeat('é', 3000) WHERE id = 3;
  CREATE TABLE words (word text, place uuid, size int, PRIMARY KEY (word, place));
  INSERT INTO words SELECT word, md5(word)::uuid, 1 FROM unnest('{a,B,é,Z,😀,"",_x}'::text[]) word;
  CREATE TABLE retyped (id int NOT NULL UNIQUE, v text);
  INSERT INTO retyped VALUES (2, 'a'), (10, 'b'), (11, 'c');
  CREATE TABLE log (line text, extra json);
  INSERT INTO log VALUES ('a', '1'), ('a', '1'), ('a', '1'), (NULL, NULL), ('', NULL);
  CREATE TABLE parts (id int PRIMARY KEY) PARTITION BY RANGE (id);
  CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (10);
  INSERT INTO parts VALUES (1), (2);
  CREATE TABLE empty ();
  CREATE SCHEMA salvor; CREATE TABLE salvor.jobs ()`;

const accident = `
  DELETE FROM items WHERE id % 1000 = 0; UPDATE items SET name = name || '!' WHERE id IN (3, 7);
  ALTER TABLE items DROP old, ADD new int, ALTER id TYPE bigint; INSERT INTO items VALUES (-5, 'new'), (5000000000, 'newer');
  ALTER TABLE words ALTER word TYPE text COLLATE "und-x-icu"; DELETE FROM words WHERE word = 'B'; UPDATE words SET size = NULL WHERE word = 'é';
  ALTER TABLE retyped ALTER id TYPE text; UPDATE retyped SET id = 'ten' WHERE id = '10'; UPDATE retyped SET v = '' WHERE id = '2';
  DELETE FROM log WHERE ctid IN ('(0,1)', '(0,2)') OR line IS NULL; INSERT INTO log VALUES ('z', NULL);
  DROP TABLE parts;
  ALTER DATABASE shop SET DateStyle = 'German'; ALTER DATABASE shop SET TimeZone = 'Asia/Tokyo';
  ALTER DATABASE shop SET IntervalStyle = sql_standard; ALTER DATABASE shop SET extra_float_digits = -3;
  ALTER DATABASE shop SET bytea_output = escape; ALTER DATABASE shop SET client_encoding = LATIN1`;

const signal = new AbortController().signal;
const named = (table: string) => ({ database: "old", schema: "public", table });
let server: TestPostgres;
let copy: Copy;

beforeAll(async () => {
  server = await startPostgres({ tcp: true });
  await server.sql("CREATE DATABASE old");
  await server.sql(schema, "old");
  await server.sql("CREATE DATABASE shop TEMPLATE old");
  await server.sql(accident, "shop");
  copy = openCopy(server.urlOf("old"), server.urlOf("shop"));
}, 60_000);
afterAll(() => server.stop());

async function compare(table: string) {
  const found: Difference[] = [];
  const comparing = copy.compare(named(table), signal);
  for (let step = await comparing.next(); ; step = await comparing.next()) {
    if (step.done) return { found, counts: step.value };
    found.push(...step.value);
  }
}

const page = (table: string, rest: Partial<Page> = {}) =>
  copy.rows({ ...named(table), conditions: [], offset: 0, limit: 100, ...rest }, signal);

async function read(wanted: Wanted): Promise<Cell[][]> {
  return (await Array.fromAsync(copy.read(wanted, signal))).flatMap(({ rows }) => rows);
}

test("lists tables without partitions or the journal, and says what is left of them", async () => {
  expect(await copy.databases(signal)).toEqual(["old", "shop", "postgres"]);
  const tables = await copy.tables("old", signal);
  expect(tables.map(({ table, key, live }) => `${table}(${key}) ${live}`)).toEqual([
    "empty() present",
    "items(id) present",
    "kinds(id) present",
    "log() present",
    "parts(id) dropped",
    "retyped(id) present",
    "words(word,place) present",
  ]);
  expect(tables[1]?.columns.map(({ inLive }) => inLive)).toEqual([true, true, false]);
  expect((await copy.tables("shop", signal))[0]?.live).toBe("unknown");
});

test("equal rows are the same, whatever each server's settings", async () => {
  expect((await compare("kinds")).counts).toEqual({ missing: 0, changed: 0, added: 0, same: 2 });
  expect((await page("kinds")).rows.map(({ status }) => status)).toEqual(["same", "same"]);
  expect((await compare("empty")).counts).toEqual({ missing: 0, changed: 0, added: 0, same: 0 });
});

test("compares the columns that both sides have, across a key's types and collations", async () => {
  const items = await compare("items");
  expect(items.counts).toEqual({ missing: 30, changed: 2, added: 2, same: 29968 });
  expect(items.found.slice(0, 4).map(({ key, status }) => `${key.id} ${status}`)).toEqual([
    "-5 added",
    "3 changed",
    "7 changed",
    "1000 missing",
  ]);
  expect((await compare("words")).found).toEqual([
    { key: { word: "B", place: "9d5ed678-fe57-bcca-6101-40957afab571" }, status: "missing" },
    { key: { word: "é", place: expect.any(String) }, status: "changed" },
  ]);
  expect((await compare("retyped")).counts).toEqual({ missing: 1, changed: 1, added: 1, same: 1 });
  expect((await page("retyped")).rows.map(({ status }) => status)).toEqual(["changed", "missing", "same"]);
  expect((await page("words", { status: "changed" })).rows[0]?.live).toEqual(["é", expect.any(String), null]);
});

test("a table without a key is a multiset, and a dropped one is all missing", async () => {
  expect((await compare("log")).found).toEqual([
    { key: { line: "a", extra: "1" }, status: "missing" },
    { key: { line: "a", extra: "1" }, status: "missing" },
    { key: { line: "z", extra: null }, status: "added" },
    { key: { line: null, extra: null }, status: "missing" },
  ]);
  const { rows } = await page("log");
  expect(rows.map(({ status }) => status)).toEqual(["same", "missing", "missing", "missing", "same"]);
  expect(await read({ ...named("log"), conditions: [], ids: [rows[4]?.id ?? ""] })).toEqual([["", null]]);
  expect((await compare("parts")).counts).toEqual({ missing: 2, changed: 0, added: 0, same: 0 });
  expect((await page("parts", { status: "missing" })).total).toBe(2);
});

test("pages by status, conditions and sort", async () => {
  const missing = await page("items", {
    status: "missing",
    conditions: [{ column: "id", operator: ">", value: "20000" }],
    sort: { column: "name", order: "desc" },
    offset: 1,
    limit: 2,
  });
  expect(missing).toMatchObject({ total: 10, rows: [{ id: '["29000"]' }, { id: '["28000"]' }] });
  expect(await page("items", { status: "same", offset: 2, limit: 1 })).toMatchObject({
    total: 29968,
    rows: [{ id: '["4"]' }],
  });
  const added = await page("items", { status: "added", conditions: [{ column: "old", operator: "null", value: "" }] });
  expect(added.rows[0]).toEqual({ id: '["-5"]', status: "added", restored: null, live: ["-5", "new", null] });
  const quoted = await page("kinds", {
    conditions: [{ column: 'Odd "name"', operator: "contains", value: "IT'S \\" }],
  });
  expect(quoted.total).toBe(1);
  const unequal = await page("kinds", {
    conditions: [{ column: "m", operator: "!=", value: "sad" }],
    sort: { column: "j", order: "asc" },
  });
  expect(unequal.rows.map(({ id }) => id)).toEqual(['["1"]']);
});

test("a change beyond the shown part of a cell still counts", async () => {
  const cells = ["3", `${"é".repeat(2000)}…`];
  expect((await page("items", { offset: 2, limit: 1 })).rows).toEqual([
    { id: '["3"]', status: "changed", restored: [...cells, "x"], live: [...cells, null] },
  ]);
  const changed = await read({ ...named("items"), conditions: [], status: "changed", ids: ['["3"]', '["4"]'] });
  expect(changed).toEqual([["3", "é".repeat(3000), "x"]]);
});

test("reads exact text, and a dump gives the same rows under other settings", async () => {
  expect(await read({ ...named("items"), conditions: [] })).toHaveLength(30000);
  const wanted = { ...named("kinds"), conditions: [] };
  expect((await read(wanted))[1]?.slice(0, 4)).toEqual([
    "9007199254740993",
    "1.10",
    "0.30000000000000004",
    "2024-03-04 03:06:07.123456+00",
  ]);
  await server.sql("TRUNCATE kinds", "shop");
  expect((await compare("kinds")).counts.missing).toBe(2);
  await server.sql((await Array.fromAsync(copy.dump(wanted, signal))).join(""), "shop");
  expect((await compare("kinds")).counts).toEqual({ missing: 0, changed: 0, added: 0, same: 2 });
});

test("errors name their cause, and never the password", async () => {
  await expect(compare("nothing")).rejects.toMatchObject({ kind: "NotFound" });
  await expect(page("items", { sort: { column: "nope", order: "asc" } })).rejects.toThrow('no column "nope"');
  await expect(page("items", { conditions: [{ column: "id", operator: "=", value: "x" }] })).rejects.toMatchObject({
    kind: "BadRequest",
  });
  await expect(read({ ...named("items"), conditions: [], ids: ["7"] })).rejects.toThrow("not the id of a row");
  const wrong = openCopy(server.urlOf("old"), server.urlOf("shop").replace(encodeURIComponent(password), "hunter2"));
  await expect(wrong.compare(named("items"), signal).next()).rejects.toThrow(
    /^The live database answered: password auth(?!.*hunter2)/,
  );
  const absent = openCopy(`postgres://postgres@/postgres?host=${server.data}`, undefined);
  await expect(absent.databases(signal)).rejects.toMatchObject({
    kind: "Unavailable",
    message: expect.stringContaining("still be starting"),
  });
});

test("while the live database is down, the copy can be browsed, and its tables say why nothing is compared", async () => {
  const alone = openCopy(server.urlOf("old"), `postgres://postgres@/shop?host=${server.data}`);
  const liveError = expect.stringContaining("The live database cannot be reached");
  expect(await alone.tables("old", signal)).toContainEqual(
    expect.objectContaining({ table: "items", live: "unknown", liveError }),
  );
  const first = { ...named("items"), conditions: [], offset: 0, limit: 1 };
  expect((await alone.rows(first, signal)).rows).toMatchObject([{ status: null, restored: ["1", "item 1", "x"] }]);
  await expect(alone.rows({ ...first, status: "missing" }, signal)).rejects.toMatchObject({ message: liveError });
});

test("a comparison that is aborted or cut off fails, and leaves no connection", async () => {
  const ours = "FROM pg_stat_activity WHERE application_name = 'salvor'";
  const waiting = `${ours} AND wait_event_type = 'Lock'`;
  const holding = server.sql("BEGIN; LOCK words; SELECT pg_sleep(60)", "shop").catch(() => {});
  await expect.poll(() => server.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).toHaveLength(1);

  const stop = new AbortController();
  const aborted = expect(copy.compare(named("words"), stop.signal).next()).rejects.toThrow("enough");
  await expect.poll(() => server.sql(`SELECT 1 ${waiting}`)).toHaveLength(1);
  stop.abort(new Error("enough"));
  await aborted;
  await expect.poll(() => server.sql(`SELECT 1 ${ours}`)).toEqual([]);

  const cut = expect(compare("words")).rejects.toMatchObject({ kind: "Unavailable" });
  await expect.poll(() => server.sql(`SELECT pg_terminate_backend(pid) ${waiting}`)).toHaveLength(1);
  await cut;
  await server.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
  await holding;
});

test("compares across encodings, with an extension's key type and rows wider than any buffer", async () => {
  await server.sql("CREATE DATABASE legacy TEMPLATE template0 ENCODING 'WIN1252' LOCALE 'C'");
  const wide = `SET client_encoding = UTF8; CREATE EXTENSION citext; CREATE TABLE wide (name citext PRIMARY KEY, body bytea);
    INSERT INTO wide SELECT name, repeat('x', 2000000)::bytea FROM unnest(ARRAY[U&'\\20AC', U&'\\00E9', 'A']) name`;
  await server.sql(wide, "legacy");
  await server.sql(`${wide}; UPDATE wide SET body = body || 'y' WHERE name = '€'`, "shop");
  const across = openCopy(server.urlOf("legacy"), server.urlOf("shop"));
  const table = { ...named("wide"), database: "legacy" };
  expect((await Array.fromAsync(across.compare(table, signal))).flat()).toEqual([
    { key: { name: "€" }, status: "changed" },
  ]);
  const { rows } = await across.rows({ ...table, conditions: [], offset: 0, limit: 9 }, signal);
  expect(rows.map(({ status }) => status)).toEqual(["same", "changed", "same"]);
});
