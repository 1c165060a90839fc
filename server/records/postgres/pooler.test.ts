import { randomUUID } from "node:crypto";
import pg from "pg";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { RowRestore } from "../../../contract/records.ts";
import { runQuery } from "../console.ts";
import type { Copy, Restoration } from "../engine.ts";
import { exportRows } from "../export.ts";
import { openCopy } from "./copy.ts";
import { openJournal } from "./restore/journal.ts";
import { startPooler, type TestPooler } from "./testing/pooler.ts";
import { sqlAt, startPostgres, type TestPostgres } from "./testing/postgres.ts";

const { signal } = new AbortController();
const parts = new AsyncDisposableStack();
let server: TestPostgres;
let pooler: TestPooler;
let copy: Copy;
let live: string;
let restored: string;
let untouched: unknown;

/** The trigger leaves all that a session can hold, and relies on the application's search path. */
const schema = `
  CREATE TABLE customers (id serial PRIMARY KEY, name text UNIQUE);
  CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customers ON DELETE CASCADE);
  CREATE TABLE plain (id int PRIMARY KEY, at timestamptz DEFAULT '2020-01-02 03:04Z');
  CREATE TABLE slow (id int PRIMARY KEY);
  INSERT INTO customers (name) VALUES ('a'), ('b'); INSERT INTO orders (customer) VALUES (1), (2);
  INSERT INTO plain SELECT generate_series(1, 3); INSERT INTO slow VALUES (1);
  CREATE FUNCTION litter() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    PERFORM count(*), pg_advisory_lock(7), set_config('work_mem', '77MB', false) FROM customers;
    CREATE TEMP TABLE IF NOT EXISTS littered (); LISTEN littered; RETURN NULL; END $$;
  CREATE TRIGGER litter AFTER INSERT OR DELETE ON orders FOR EACH ROW EXECUTE FUNCTION litter();
  CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NEW; END';
  CREATE TRIGGER linger BEFORE INSERT ON slow FOR EACH ROW EXECUTE FUNCTION linger();
  GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader`;

/** What the next client of each pool finds on its one server connection. */
const sessionState = `SELECT current_user::text
  UNION ALL SELECT name || '=' || setting FROM pg_settings
  UNION ALL SELECT 'table ' || relname FROM pg_class WHERE relpersistence = 't'
  UNION ALL SELECT 'lock ' || objid FROM pg_locks WHERE locktype = 'advisory'
  UNION ALL SELECT 'statement ' || name FROM pg_prepared_statements
  UNION ALL SELECT 'cursor ' || name FROM pg_cursors
  UNION ALL SELECT 'channel ' || pg_listening_channels()
  UNION ALL SELECT 'transaction ' || gid FROM pg_prepared_xacts`;
const state = () => Promise.all([live, restored].map(async (url) => (await sqlAt(url, sessionState)).flat()));
const busy = () =>
  server.sql(`SELECT wait_event FROM pg_stat_activity
    WHERE usename IN ('app', 'reader') AND (state <> 'idle' OR application_name = 'salvor')`);

beforeAll(async () => {
  server = parts.use(await startPostgres({ settings: { max_prepared_transactions: "2", timezone: "Asia/Tokyo" } }));
  await server.sql("CREATE ROLE owner; CREATE ROLE app LOGIN IN ROLE owner; CREATE ROLE reader LOGIN");
  await server.sql("ALTER ROLE app SET role = owner; ALTER ROLE app SET statement_timeout = '50s'");
  await server.sql("CREATE DATABASE backup OWNER owner");
  await server.sql(`REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT ALL ON SCHEMA public TO owner`, "backup");
  await server.sql(`SET ROLE owner; ${schema}`, "backup");
  await server.sql("CREATE DATABASE live TEMPLATE backup OWNER owner");
  await server.sql("DELETE FROM customers WHERE id = 2; DELETE FROM plain WHERE id = 3; DELETE FROM slow", "live");
  pooler = parts.use(await startPooler(server, ["app", "reader"]));
  [live, restored] = [pooler.urlOf("live", "app"), pooler.urlOf("backup", "reader")];
  copy = parts.use(openCopy(restored, live));
  untouched = await state();
}, 60_000);
afterAll(() => parts.disposeAsync());

async function expectUntouched(): Promise<void> {
  await expect.poll(busy, { timeout: 10_000 }).toEqual([]);
  expect(await state()).toEqual(untouched);
}
afterEach(expectUntouched);

const named = (table: string) => ({ database: "backup", schema: "public", table });
const order = (table: string, more?: Partial<Restoration>) => ({ ...RowRestore.parse(named(table)), ...more });
const restore = (table: string, more?: Partial<Restoration>, until = signal, on = copy) =>
  on.restore(order(table, more), { id: randomUUID(), username: null, createdAt: "", expiresAt: "" }, until);
const query = (sql: string, until = signal) => runQuery(copy, { database: "backup", sql }, until);

test("listing, browsing, comparing and exporting leave the pool its connection, as it was", async () => {
  const backend = await sqlAt(live, "SELECT pg_backend_pid()");
  expect(await copy.databases(signal)).toContain("backup");
  expect(await copy.tables("backup", signal)).toMatchObject(Array(4).fill({ live: "present" }));
  await expectUntouched();
  const page = await copy.rows({ ...named("plain"), conditions: [], offset: 2, limit: 5 }, signal);
  expect(page.rows).toMatchObject([{ status: "missing", restored: ["3", "2020-01-02 03:04:00+00"] }]);
  await expectUntouched();
  const differences = await Array.fromAsync(copy.compare(named("plain"), signal));
  expect(differences).toEqual([[{ key: { id: "3" }, status: "missing" }]]);
  await expectUntouched();
  for (const format of ["csv", "sql"] as const) {
    const wanted = { ...named("plain"), conditions: [], status: "missing" as const };
    expect((await Array.fromAsync(exportRows(copy, wanted, format, signal))).join("")).toContain("03:04:00+00");
  }
  expect(await openJournal(live).entries(signal)).toEqual([]);
  expect(await sqlAt(live, "SELECT pg_backend_pid()")).toEqual(backend);
});

test.each([
  ["copied directly", "plain", 1],
  ["staged, with a parent and a trigger that litters its session", "orders", 2],
])("rows that are %s are planned, restored, undone and purged", async (_, table, rows) => {
  const count = async () => Number(await sqlAt(live, `SELECT count(*) FROM ${table}`));
  const before = await count();
  expect(await copy.plan(order(table), signal)).toMatchObject({ obstacle: null, steps: { length: rows } });
  await expectUntouched();
  const { id } = await restore(table);
  await expectUntouched();
  await expect(sqlAt(live, "SELECT lastval()")).rejects.toThrow("not yet defined");
  expect(await count()).toBe(before + 1);
  const journal = openJournal(live);
  expect((await journal.undo(id, signal)).undo).toMatchObject({ removed: rows, left: 0 });
  await expectUntouched();
  await journal.purge(id, signal);
  expect(await count()).toBe(before);
});

test("a restore that fails changes nothing, and can be started again", async () => {
  await sqlAt(live, "INSERT INTO customers VALUES (9, 'b')");
  await expect(restore("orders")).rejects.toThrow("name");
  await expectUntouched();
  await expect(restore("orders", { where: "nonsense" })).rejects.toThrow("nonsense");
  await expectUntouched();
  await sqlAt(live, "DELETE FROM customers WHERE id = 9");
  const { id, steps } = await restore("customers", { where: "pg_advisory_lock(8) IS NOT NULL" });
  expect(steps).toMatchObject([{ restored: 1 }]);
  await openJournal(live).undo(id, signal);
  await openJournal(live).purge(id, signal);
});

test("cancelling a restore ends its statement on the server", async () => {
  const stop = new AbortController();
  const ended = expect(restore("slow", {}, stop.signal)).rejects.toThrow("cancelled");
  await expect.poll(busy, { timeout: 20_000 }).toContainEqual(["PgSleep"]);
  stop.abort(new Error("cancelled"));
  await ended;
  expect(await sqlAt(live, "TABLE slow")).toEqual([]);
});

test("giving up the wait for the pool cancels nothing of the application's", async () => {
  const holder = new pg.Client(server.urlOf("live"));
  await holder.connect();
  await holder.query("BEGIN; LOCK plain");
  const working = sqlAt(live, "SELECT count(*) FROM plain");
  await expect.poll(busy, { timeout: 20_000 }).toEqual([["relation"]]);
  const impatient = openJournal(`${live}&connect_timeout=2`);
  await Promise.all([
    expect(impatient.entries(signal)).rejects.toThrow("had no connection free"),
    expect(openJournal(live).entries(AbortSignal.timeout(300))).rejects.toMatchObject({ name: "TimeoutError" }),
  ]);
  await holder.end();
  expect(await working).toEqual([["2"]]);
});

test.each([
  "SET search_path = nowhere",
  "SELECT set_config('statement_timeout', '1', false), pg_advisory_lock(9)",
  "SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY",
  "PREPARE mine AS SELECT 1",
  "DECLARE mine CURSOR WITH HOLD FOR SELECT 1",
  "LISTEN mine",
  "COMMIT",
  "ROLLBACK AND CHAIN",
])("nothing stays of the console's %s", async (sql) => {
  expect((await query(sql)).truncated).toBe(false);
});

test.each([
  ["PREPARE TRANSACTION 'mine'", "exported snapshots"],
  ["DO 'BEGIN PERFORM pg_advisory_lock(9); COMMIT; END'", "invalid transaction termination"],
  ["SELECT pg_advisory_lock(9), 1 / (random() * 0)::int", "division by zero"],
  ["CREATE TEMP TABLE mine ()", "read-only"],
])("nothing stays of the console's %s, which fails", async (sql, reason) => {
  await expect(query(sql)).rejects.toThrow(reason);
});

test("the console's statement ends when it is cut short, or cancelled", async () => {
  expect((await query("SELECT generate_series(1, 1e12)")).truncated).toBe(true);
  await expectUntouched();
  const stop = new AbortController();
  const stubborn = "DO 'BEGIN LOOP BEGIN PERFORM pg_sleep(60); EXCEPTION WHEN query_canceled THEN END; END LOOP; END'";
  const ended = expect(query(stubborn, stop.signal)).rejects.toThrow("cancelled");
  await expect.poll(busy, { timeout: 20_000 }).toEqual([["PgSleep"]]);
  stop.abort(new Error("cancelled"));
  await ended;
});

test("what the application left on the connection misleads no comparison, and is still there afterwards", async () => {
  await sqlAt(live, "SET search_path = nowhere; SET extra_float_digits = 0; SET ROLE NONE; CREATE TEMP TABLE plain ()");
  const before = await state();
  expect((await Array.fromAsync(copy.compare(named("plain"), signal))).flat()).toHaveLength(1);
  expect(await state()).toEqual(before);
  await sqlAt(live, "RESET ALL; RESET ROLE; DISCARD TEMP");
});

test("a pool in session mode works, and one in statement mode or a refused option says what to do", async () => {
  await using bySession = await startPooler(server, ["app"], "session");
  const url = bySession.urlOf("live", "app");
  const { id } = await restore("plain", {}, signal, openCopy(restored, url));
  expect((await openJournal(url).undo(id, signal)).undo).toMatchObject({ removed: 1 });
  await openJournal(url).purge(id, signal);
  await using byStatement = await startPooler(server, ["app"], "statement");
  await expect(openJournal(byStatement.urlOf("live", "app")).entries(signal)).rejects.toThrow("only in transactions");
  await expect(openJournal(`${live}&options=-c%20lock_timeout%3D50`).entries(signal)).rejects.toThrow("ALTER ROLE");
});
