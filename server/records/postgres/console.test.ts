import { afterAll, beforeAll, expect, test } from "vitest";
import { openCopy } from "./copy.ts";
import { startPostgres, type TestPostgres } from "./testing/postgres.ts";

const signal = new AbortController().signal;
let clone: TestPostgres;
let copy: ReturnType<typeof openCopy>;

beforeAll(async () => {
  clone = await startPostgres({ settings: { cluster_name: "salvor-clone" } });
  await clone.sql(`
    CREATE TABLE notes (id serial, body text); INSERT INTO notes (body) VALUES ('kept');
    GRANT ALL ON notes, notes_id_seq TO PUBLIC; GRANT ALL ON SCHEMA public TO PUBLIC;
    ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
    CREATE VIEW bodies AS SELECT body FROM notes;
    CREATE VIEW hashes AS SELECT passwd FROM pg_shadow; CREATE VIEW more_hashes AS TABLE hashes;
    CREATE FUNCTION wipe() RETURNS void SECURITY DEFINER LANGUAGE sql AS 'DELETE FROM public.notes';
    CREATE EXTENSION dblink`);
  copy = openCopy(clone.url, undefined);
}, 60_000);
afterAll(() => clone.stop());

async function run(sql: string, on = copy, until = signal) {
  return (await Array.fromAsync(on.read({ database: "postgres", sql }, until))).flatMap(({ rows }) => rows);
}

const running = () => clone.sql("SELECT wait_event FROM pg_stat_activity WHERE usename = 'salvor_console'");

test("reads every table and view, also when first used twice at once", async () => {
  expect(await Promise.all([run("TABLE notes"), run("TABLE bodies;")])).toEqual([[["1", "kept"]], [["kept"]]]);
  expect(await Array.fromAsync(copy.read({ database: "postgres", sql: "SELECT 1 AS n WHERE false" }, signal))).toEqual([
    { columns: [{ name: "n", isNumeric: true }], rows: [] },
  ]);
  expect(await run("-- nothing")).toEqual([]);
  const dump = await Array.fromAsync(copy.dump({ database: "postgres", sql: "TABLE bodies" }, signal));
  expect(dump.join("")).toContain(`INSERT INTO "result" ("body") VALUES ('kept');`);
});

test("its role has no privilege to write", async () => {
  const privileges = `SELECT session_user, has_table_privilege('notes', 'INSERT, UPDATE, DELETE, TRUNCATE'),
    has_sequence_privilege('notes_id_seq', 'USAGE, UPDATE'), has_schema_privilege('public', 'CREATE'),
    has_database_privilege('postgres', 'CREATE, TEMP')`;
  expect(await run(privileges)).toEqual([["salvor_console", "f", "f", "f", "f"]]);
});

test.each([
  ["DELETE FROM notes", /read-only|permission denied/],
  ["COMMIT; DELETE FROM notes", /multiple commands/],
  ["DO 'BEGIN RESET ROLE; PERFORM FROM pg_authid; END'", /permission denied/],
  ["SET SESSION AUTHORIZATION postgres", /permission denied/],
  ["SET transaction_read_only = off", /before any query/],
  ["COPY notes TO PROGRAM 'true'", /pg_execute_server_program/],
  ["COPY notes TO STDOUT", /Write a SELECT/],
  ["SELECT pg_read_file('PG_VERSION')", /permission denied/],
  ["SELECT lo_create(0)", /permission denied/],
  ["SELECT dblink_exec('DELETE FROM notes')", /permission denied/],
  ["SELECT wipe()", /permission denied/],
  ["TABLE more_hashes", /permission denied/],
])("refuses %s", async (sql, reason) => {
  await expect(run(sql)).rejects.toThrow(reason);
});

test("a statement ends with its caller, even one that ignores being cancelled", async () => {
  const stubborn = `DO $$ BEGIN SET statement_timeout = 0;
    LOOP BEGIN PERFORM pg_sleep(60); EXCEPTION WHEN query_canceled THEN END; END LOOP; END $$`;
  const stop = new AbortController();
  const ended = expect(run(stubborn, copy, stop.signal)).rejects.toThrow("time is up");
  await expect.poll(running).toEqual([["PgSleep"]]);
  stop.abort(new Error("time is up"));
  await ended;
  await expect.poll(running).toEqual([]);
});

test("a slow reader holds the server up, and one that stops ends the statement", async () => {
  for await (const { rows } of copy.read({ database: "postgres", sql: "SELECT generate_series(1, 1e12)" }, signal)) {
    expect(rows[0]).toEqual(["1"]);
    await expect.poll(running).toEqual([["ClientWrite"]]);
    break;
  }
  await expect.poll(running).toEqual([]);
});

test("on any other server it creates nothing, and needs a user who cannot write", async () => {
  await using other = await startPostgres();
  await other.sql(`CREATE TABLE notes AS SELECT 'kept' AS body; CREATE ROLE reader LOGIN NOINHERIT; CREATE ROLE writer;
    REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT SELECT ON notes TO reader; GRANT UPDATE ON notes TO writer`);
  await expect(run("TABLE notes", openCopy(other.url, undefined))).rejects.toThrow('"postgres" is a superuser');
  const asReader = openCopy(other.url.replace("//postgres@", "//reader@"), undefined);
  expect(await run("TABLE notes", asReader)).toEqual([["kept"]]);
  await other.sql("GRANT writer TO reader");
  await expect(run("TABLE notes", asReader)).rejects.toThrow("can write to public.notes");
  expect(await other.sql("SELECT FROM pg_roles WHERE rolname ~ 'salvor'")).toEqual([]);
});
