import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { RowRestore } from "../../../../contract/records.ts";
import type { Restoration } from "../../engine.ts";
import { begin } from "../connect.ts";
import { sqlAt, startPostgres, type TestPostgres } from "../testing/postgres.ts";
import { openJournal } from "./journal.ts";
import { type Ends, planRestore, restoreRows } from "./restore.ts";

const schema = String.raw`
  CREATE TYPE mood AS ENUM ('ok', 'so so'); CREATE TYPE pair AS (a int, b text);
  CREATE TABLE "Odd ""one" ("a b" bigint, batch char(3), n numeric, f float8, z timestamptz, i interval, j json, y bytea,
    l text[], m mood, p pair, t text, o boolean, v bit(3), x point, g text GENERATED ALWAYS AS (t || '!') STORED,
    PRIMARY KEY ("a b", batch));
  INSERT INTO "Odd ""one" VALUES
    (9223372036854775807, 'ab', 1.10000000000000000000001, 0.1::float8 + 0.2, '2020-03-01 01:02:03.456789+05:45',
      '-1 mon 2 days', '{"a":  1, "a": 2}', '\x00ff5c', '[2:3]={NULL,"a,b"}', 'so so', (NULL, NULL), E'\\N\t\n"😀', true, '101', '(1,2)'),
    (1, E'''\\', 'NaN', '-0', 'infinity', NULL, 'null', '', '{}', NULL, NULL, '', NULL, NULL, NULL);
  CREATE TABLE customers (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, email text, boss int REFERENCES customers);
  CREATE UNIQUE INDEX one_email ON customers (lower(email)) WHERE email <> '';
  CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customers ON DELETE CASCADE, note text);
  CREATE TABLE items (ord int REFERENCES orders ON DELETE CASCADE, n int, PRIMARY KEY (ord, n)) PARTITION BY RANGE (n);
  CREATE TABLE items_low PARTITION OF items FOR VALUES FROM (0) TO (2); CREATE TABLE items_rest PARTITION OF items DEFAULT;
  CREATE TABLE notes (ord int REFERENCES orders ON DELETE CASCADE, body text);
  INSERT INTO customers (email, boss) VALUES ('a', NULL), ('b', 1), ('c', 2), ('d', NULL);
  INSERT INTO orders (customer, note) VALUES (3, 'first'), (3, 'second'), (4, 'third');
  INSERT INTO items VALUES (1, 1), (1, 2), (2, 1), (3, 1); INSERT INTO notes VALUES (1, 'x'), (1, 'x');
  CREATE TABLE hens (id int PRIMARY KEY, egg int NOT NULL); CREATE TABLE eggs (id int PRIMARY KEY, hen int NOT NULL REFERENCES hens);
  INSERT INTO hens VALUES (1, 1), (2, 1); INSERT INTO eggs VALUES (1, 2); ALTER TABLE hens ADD FOREIGN KEY (egg) REFERENCES eggs;
  CREATE TABLE log (line text, j json); INSERT INTO log VALUES ('a', '1'), ('a', '1'), ('a', '1'), ('b', NULL), (NULL, NULL);
  CREATE TABLE drift (id int PRIMARY KEY, old text, kept text); INSERT INTO drift VALUES (1, 'o', 'long'), (2, 'o', 'k');
  CREATE TABLE stamped (id serial PRIMARY KEY, v text); INSERT INTO stamped (v) VALUES ('a'), ('b');
  CREATE SCHEMA gone;
  CREATE TABLE gone.parts (id bigint GENERATED ALWAYS AS IDENTITY (START 10 INCREMENT 5), n serial, m mood DEFAULT 'ok',
    t text COLLATE "C" CHECK (t <> ''), g int GENERATED ALWAYS AS (n * 2) STORED, hen int REFERENCES hens, PRIMARY KEY (id, n))
    PARTITION BY RANGE (n);
  CREATE TABLE gone.low PARTITION OF gone.parts FOR VALUES FROM (0) TO (2); CREATE TABLE gone.rest PARTITION OF gone.parts DEFAULT;
  CREATE INDEX by_t ON gone.parts (lower(t)); CREATE INDEX only_low ON gone.low (m);
  INSERT INTO gone.parts (t) VALUES ('a'), ('b'); CREATE VIEW gone.seen AS SELECT t FROM gone.parts;
  CREATE TABLE bulk (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, t text, o boolean, y bytea);
  INSERT INTO bulk (t, o, y) SELECT repeat(E'é\n\\."(', n % 100), nullif(n % 3, 0) = 1, '\x00' FROM generate_series(1, 12000) n;
  CREATE TABLE prices (id numeric PRIMARY KEY, code text UNIQUE); INSERT INTO prices VALUES (1.0, 'a'), (2.0, 'b'), (3.0, 'c');
  CREATE TABLE tickets (id serial PRIMARY KEY); INSERT INTO tickets VALUES (50);`;

const { signal } = new AbortController();
let servers: TestPostgres[] = [];
let admin: TestPostgres;
let ends: Ends;
const urlOf = (server: TestPostgres, role: string): string => server.urlOf("shop").replace("//postgres@", `//${role}@`);
const live = (sql: string) => sqlAt(ends.live, sql);
const dump = (url: string, ...tables: string[]) =>
  Promise.all(
    tables.map(async (table) => (await sqlAt(url, `SELECT ROW(r.*)::text FROM ${table} r ORDER BY 1`)).flat()),
  );
const expectAsBefore = async (...tables: string[]) =>
  expect(await dump(ends.live, ...tables)).toEqual(await dump(ends.restored, ...tables));
const asked = (table: string, more: Partial<Restoration>): Restoration => ({
  ...RowRestore.parse({ database: "shop", schema: "public", table }),
  ...more,
});
const plan = (table: string, more: Partial<Restoration> = {}, to = ends) => planRestore(to, asked(table, more), signal);
const restore = (table: string, more: Partial<Restoration> = {}, to = ends) =>
  restoreRows(to, asked(table, more), { id: randomUUID(), username: "ada", createdAt: "", expiresAt: "" }, signal);
const undo = async ({ id }: { id: string }) => (await openJournal(ends.live).undo(id, signal)).undo;
const counts = ({ steps }: Pick<Awaited<ReturnType<typeof plan>>, "steps">) =>
  steps.map(({ table, why, restored, replaced, skipped }) => `${table} ${why} ${restored}/${replaced}/${skipped}`);

beforeAll(async () => {
  admin = await startPostgres();
  servers = [admin];
  await admin.sql("CREATE ROLE app LOGIN; CREATE ROLE other LOGIN; ALTER ROLE app SET DateStyle = 'SQL, DMY'");
  await admin.sql("CREATE DATABASE shop OWNER app");
  await sqlAt(urlOf(admin, "app"), `${schema} ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO other`);
  const clone = await startPostgres({ from: admin.cloneWhileRunning() });
  servers.unshift(clone);
  ends = { restored: urlOf(clone, "app"), live: urlOf(admin, "app") };
});
afterAll(async () => {
  for (const server of servers) await server.stop();
});

test("a plan, and a restore with nothing to write, leave no journal", async () => {
  await live("DELETE FROM stamped WHERE id = 2");
  expect(counts(await plan("stamped"))).toEqual(["stamped selected 1/0/0"]);
  expect(counts(await restore("orders"))).toEqual(["orders selected 0/0/0"]);
  expect(await openJournal(ends.live).entries(signal)).toEqual([]);
  expect(await live("SELECT to_regnamespace('salvor'), count(*) FROM stamped")).toEqual([[null, "1"]]);
});

test("a role that may not make the journal is told what to ask for, and needs only USAGE of a sequence", async () => {
  await live(`GRANT ALL ON tickets TO other; DELETE FROM tickets`);
  const to = { ...ends, live: urlOf(admin, "other") };
  await expect(restore("tickets", {}, to)).rejects.toThrow("CREATE SCHEMA salvor AUTHORIZATION other");
  await admin.sql("CREATE SCHEMA salvor AUTHORIZATION other", "shop");
  expect((await plan("tickets", {}, to)).obstacle).toContain("GRANT SELECT, UPDATE ON SEQUENCE public.tickets_id_seq");
  await live("GRANT USAGE ON tickets_id_seq TO other");
  const { id } = await restore("tickets", {}, to);
  expect(await live("SELECT nextval('tickets_id_seq')")).toEqual([["51"]]);
  await openJournal(to.live).purge(id, signal);
  await admin.sql("DROP SCHEMA salvor", "shop");
});

test("values of every type come back exactly, and so do replaced ones in an undo", async () => {
  const table = '"Odd ""one"';
  await live(`DELETE FROM ${table}`);
  await restore('Odd "one');
  await expectAsBefore(table);
  await live(`UPDATE ${table} SET t = NULL WHERE o; DELETE FROM ${table} WHERE o IS NULL`);
  const damaged = await dump(ends.live, table);
  expect(counts(await plan('Odd "one'))).toEqual(['Odd "one selected 1/0/1']);
  expect(counts(await plan('Odd "one', { status: "missing" }))).toEqual(['Odd "one selected 1/0/0']);
  expect(counts(await plan('Odd "one', { status: "changed", onConflict: "overwrite" }))).toEqual([
    'Odd "one selected 0/1/0',
  ]);
  const entry = await restore('Odd "one', { onConflict: "overwrite" });
  await expectAsBefore(table);
  expect((await openJournal(ends.live).entries(signal))[0]).toEqual(entry);
  expect(await undo(entry)).toEqual({ removed: 1, returned: 1, left: 0, leftRows: [] });
  expect(await dump(ends.live, table)).toEqual(damaged);
});

test("parents come first, children are offered, and an undo lets no cascade take a newer row", async () => {
  await live("DELETE FROM customers WHERE id < 4");
  const planned = await plan("orders", { ids: ['["1"]'] });
  expect(counts(planned)).toEqual(["customers parent 3/0/0", "orders selected 1/0/0"]);
  expect(
    (await plan("customers", { where: "id IN (SELECT customer FROM orders WHERE note = 'first')" })).offered,
  ).toEqual([
    { schema: "public", table: "orders", rows: 2 },
    { schema: "public", table: "items", rows: 3 },
    { schema: "public", table: "notes", rows: 2 },
  ]);
  const entry = await restore("customers", {
    conditions: [{ column: "email", operator: "=", value: "a" }],
    children: true,
  });
  await expectAsBefore("customers", "orders", "items", "notes");

  await live("INSERT INTO items VALUES (2, 9)");
  const undone = await undo(entry);
  expect(undone).toMatchObject({ removed: 6, left: 4 });
  expect(undone?.leftRows).toContainEqual({ row: "public.orders id=2", reason: "A row of public.items refers to it." });
  expect(await dump(ends.live, "items")).toEqual([["(2,9)", "(3,1)"]]);
  await live("DELETE FROM items WHERE n = 9; UPDATE customers SET email = 'new' WHERE id = 1");
  expect(await undo(entry)).toEqual({
    removed: 9,
    returned: 0,
    left: 1,
    leftRows: [{ row: "public.customers id=1", reason: "It has changed since." }],
  });
});

test("a unique conflict names both rows and changes nothing", async () => {
  await live("INSERT INTO customers (email) VALUES ('C')");
  const before = await dump(ends.live, "customers", "orders", "salvor.jobs");
  const message = expect.stringContaining("public.customers id=3 cannot come back: the live row id=5");
  expect((await plan("orders")).obstacle).toEqual(message);
  await expect(restore("orders")).rejects.toMatchObject({ kind: "Conflict", message });
  expect(await dump(ends.live, "customers", "orders", "salvor.jobs")).toEqual(before);
  await live("DELETE FROM customers WHERE id = 5");
});

test("sequences are moved past the rows, but not by a plan and never backwards", async () => {
  await live("SELECT setval('orders_id_seq', 1, false), setval('customers_id_seq', 100)");
  await plan("orders");
  expect(await live("SELECT last_value, is_called FROM orders_id_seq")).toEqual([["1", "f"]]);
  await restore("orders");
  expect(await live("SELECT nextval('orders_id_seq') > 2, nextval('customers_id_seq')")).toEqual([["t", "101"]]);
});

test("a cycle of keys that cannot be deferred is restored and undone, dropped or not", async () => {
  await live("WITH first AS (DELETE FROM hens) DELETE FROM eggs");
  const entry = await restore("hens", { ids: ['["1"]'] });
  await expectAsBefore("hens", "eggs");
  expect(await undo(entry)).toMatchObject({ removed: 3, left: 0 });
  await live("DROP TABLE hens, eggs CASCADE");
  expect(await undo(await restore("hens"))).toMatchObject({ removed: 3, left: 0 });
  expect(await live("SELECT to_regclass('hens'), to_regclass('eggs')")).toEqual([[null, null]]);
  await restore("hens");
  await expectAsBefore("hens", "eggs");
});

test("without a key, duplicates are counted", async () => {
  await live("DELETE FROM log WHERE ctid <> '(0,1)'");
  const ids = (await sqlAt(ends.restored, "SELECT ctid, tableoid FROM log LIMIT 1")).map((id) => JSON.stringify(id));
  expect(counts(await restore("log", { ids }))).toEqual(["log selected 1/0/0"]);
  const entry = await restore("log");
  await expectAsBefore("log");
  expect(await undo(entry)).toMatchObject({ removed: 3, left: 0 });
  expect(await dump(ends.live, "log")).toEqual([["(a,1)", "(a,1)"]]);
});

test("columns that changed since are reported, and no value is cut to fit", async () => {
  await live("DELETE FROM drift; ALTER TABLE drift DROP old, ADD added int NOT NULL, ALTER kept TYPE varchar(2)");
  await expect(restore("drift")).rejects.toThrow("no longer fits");
  await live("ALTER TABLE drift ALTER kept TYPE text");
  expect((await plan("drift")).obstacle).toContain("NOT NULL and has no default");
  await live("ALTER TABLE drift ALTER added SET DEFAULT 7");
  const entry = await restore("drift");
  expect(entry.warnings).toEqual([expect.stringMatching(/old .* dropped/), expect.stringMatching(/added .* default/)]);
  expect(await dump(ends.live, "drift")).toEqual([["(1,long,7)", "(2,k,7)"]]);
  await live("ALTER TABLE drift DROP kept, ADD later int DEFAULT 1; UPDATE drift SET later = 2 WHERE id = 2");
  expect(await undo(entry)).toMatchObject({ removed: 1, leftRows: [{ row: "public.drift id=2" }] });
});

test("triggers are named by the plan, fired only by the restore, and what they changed can be undone", async () => {
  await live(`CREATE SEQUENCE fired;
    CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN UPDATE stamped SET v = nextval('fired') WHERE id = NEW.id; RETURN NULL; END $$;
    CREATE TRIGGER on_insert AFTER INSERT ON stamped FOR EACH ROW EXECUTE FUNCTION stamp();
    CREATE TRIGGER on_delete AFTER DELETE ON stamped FOR EACH ROW EXECUTE FUNCTION stamp()`);
  expect((await plan("stamped")).steps[0]?.triggers).toEqual(["on_insert"]);
  const entry = await restore("stamped");
  expect(await dump(ends.live, "stamped")).toEqual([["(1,a)", "(2,1)"]]);
  expect(await undo(entry)).toMatchObject({ removed: 1, left: 0 });
});

test("a dropped table is made again, and an undo drops it only once nothing else needs it", async () => {
  const definition = `SELECT indexdef FROM pg_indexes WHERE schemaname = 'gone'
    UNION ALL SELECT concat(conrelid::regclass, pg_get_constraintdef(oid)) FROM pg_constraint WHERE connamespace = 'gone'::regnamespace
    UNION ALL SELECT concat_ws(' ', table_name, column_name, udt_name, column_default, is_nullable, collation_name,
      identity_increment, generation_expression) FROM information_schema.columns WHERE table_schema = 'gone' AND table_name <> 'seen'
    ORDER BY 1`;
  await live("DROP SCHEMA gone CASCADE");
  const entry = await restore("parts", { schema: "gone" });
  expect(entry.warnings).toEqual([expect.stringMatching(/Not brought back: .*gone\.seen/)]);
  await expectAsBefore("gone.low", "gone.rest");
  expect(await live(definition)).toEqual(await sqlAt(ends.restored, definition));
  expect(await live("INSERT INTO gone.parts (t) VALUES ('new') RETURNING id > 15, n > 2")).toEqual([["t", "t"]]);
  expect(await undo(entry)).toMatchObject({ removed: 2, leftRows: [{ row: "gone.parts" }] });
  await live("DELETE FROM gone.parts; CREATE VIEW newer AS TABLE gone.parts");
  expect(await undo(entry)).toMatchObject({ left: 1 });
  await live("DROP VIEW newer");
  expect(await undo(entry)).toMatchObject({ left: 0 });
  expect(await live("SELECT count(*) FROM pg_class WHERE relnamespace = 'gone'::regnamespace")).toEqual([["0"]]);
});

test("an emptied table is copied straight back, in pieces that an undo can read", async () => {
  const digest = "SELECT md5(string_agg(bulk::text, '' ORDER BY id)) FROM bulk";
  await live("TRUNCATE bulk RESTART IDENTITY; ALTER TABLE bulk ADD CONSTRAINT small CHECK (id <> 9000)");
  await expect(restore("bulk")).rejects.toMatchObject({ kind: "Conflict", message: expect.stringContaining("(9000,") });
  await live("ALTER TABLE bulk DROP CONSTRAINT small");
  await expect(restore("bulk", { where: "1 / (id - 11000) < 9" })).rejects.toThrow(/restored copy.*division/);
  await expect(restore("bulk", { where: "nope" })).rejects.toThrow(/restored copy.*nope/);
  expect(counts(await restore("bulk", { where: "id < 0" }))).toEqual(["bulk selected 0/0/0"]);
  const entry = await restore("bulk");
  expect(counts(entry)).toEqual(["bulk selected 12000/0/0"]);
  expect(await live(digest)).toEqual(await sqlAt(ends.restored, digest));
  expect(await live("SELECT nextval('bulk_id_seq'), count(*) > 1 FROM salvor.pieces")).toEqual([["12001", "t"]]);
  await live("UPDATE bulk SET t = NULL WHERE id = 100");
  expect(await undo(entry)).toMatchObject({ removed: 11999, leftRows: [{ row: "public.bulk id=100" }] });
});

test("rows that a plain table lacks are copied straight back, and its other rows stay as they are", async () => {
  await live("TRUNCATE bulk");
  await restore("bulk");
  await live("DELETE FROM bulk WHERE id % 3 = 0; UPDATE bulk SET t = 'edited' WHERE id IN (1, 11999)");
  const before = await dump(ends.live, "bulk");
  const journaled = await live("SELECT count(*) FROM salvor.rows");
  const entry = await restore("bulk");
  expect(counts(entry)).toEqual(["bulk selected 4000/0/2"]);
  expect(await live("SELECT count(*) FROM salvor.rows")).toEqual(journaled);
  const others = "(SELECT * FROM bulk WHERE id NOT IN (1, 11999))";
  await expectAsBefore(others);
  expect(counts(await restore("bulk"))).toEqual(["bulk selected 0/0/2"]);
  expect(await undo(entry)).toMatchObject({ removed: 4000, left: 0 });
  expect(await dump(ends.live, "bulk")).toEqual(before);
});

test("in a plain table too, an equal key in other digits is no missing row, and a conflict names both", async () => {
  await live("UPDATE prices SET id = 1.00 WHERE id = 1; DELETE FROM prices WHERE id = 2");
  expect(counts(await restore("prices"))).toEqual(["prices selected 1/0/1"]);
  await live("UPDATE prices SET id = 1.0 WHERE id = 1; UPDATE prices SET id = 4 WHERE id = 3");
  await expect(restore("prices")).rejects.toThrow("public.prices id=3.0 cannot come back: the live row id=4");
});

test("a lock that is held ends the restore, with nothing changed", async () => {
  await using holder = await begin({ url: ends.live, side: "live" }, "write", signal);
  await holder.query("LOCK public.items IN SHARE MODE");
  const impatient = { ...ends, live: `${ends.live}&options=-c%20lock_timeout%3D50` };
  await expect(restore("items", {}, impatient)).rejects.toThrow("holds a lock");
  expect(await dump(ends.live, "items")).toEqual([["(3,1)"]]);
});

test("a restore that is cancelled while it copies changes nothing", async () => {
  await live("TRUNCATE bulk");
  const controller = new AbortController();
  const slow = asked("bulk", { where: "id < 3000 OR pg_sleep(60) IS NULL" });
  const job = { id: "cancelled", username: null, createdAt: "", expiresAt: "" };
  const ended = restoreRows(ends, slow, job, controller.signal).catch((error: unknown) => error);
  const copying = "SELECT count(*) FROM pg_stat_progress_copy WHERE tuples_processed > 0";
  await expect.poll(() => live(copying), { timeout: 60_000 }).toEqual([["1"]]);
  controller.abort();
  expect(await ended).toBe(controller.signal.reason);
  expect(await live("SELECT count(*) FROM bulk")).toEqual([["0"]]);
});

test("children that no longer fit are no obstacle to their parents", async () => {
  await live("DELETE FROM orders; DELETE FROM notes; ALTER TABLE notes ALTER body TYPE int USING 0");
  expect(await plan("orders")).toMatchObject({
    obstacle: null,
    warnings: [expect.stringContaining("cannot be offered")],
  });
  expect((await plan("orders", { children: true })).obstacle).toContain("no longer fits");
});

test("a bad filter is the restored copy's error, and cannot write to it", async () => {
  await expect(plan("orders", { where: "nope = 1" })).rejects.toThrow(/restored copy.*nope/);
  await expect(restore("orders", { where: "nextval('orders_id_seq') > 0" })).rejects.toThrow("read-only");
});

test("the journal is private, refuses a newer format, and goes with its last entry", async () => {
  const journal = openJournal(ends.live);
  const entries = await journal.entries(signal);
  expect(await live("SELECT has_table_privilege('other', 'salvor.rows', 'SELECT')")).toEqual([["f"]]);
  await live("UPDATE salvor.format SET version = 2");
  await expect(restore("items")).rejects.toThrow("newer Salvor");
  await expect(journal.purge(entries[0]?.id ?? "", signal)).rejects.toThrow("newer Salvor");
  await live("UPDATE salvor.format SET version = 1");
  for (const { id } of entries) await journal.purge(id, signal);
  expect(await live("SELECT to_regnamespace('salvor')")).toEqual([[null]]);
  await expect(journal.undo("none", signal)).rejects.toMatchObject({ kind: "NotFound" });
});
