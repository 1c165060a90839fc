import pg from "pg";
import { expect, test } from "vitest";
import { setRoomForRow } from "../platform/large-rows.ts";
import { volumeOf } from "../query/testing/tables.ts";
import { salvor } from "../transfer/testing/command.ts";
import { runQuery } from "./console.ts";
import { findSqliteFiles } from "./discover.ts";
import { openCopy } from "./postgres/copy.ts";
import { startPostgres } from "./postgres/testing/postgres.ts";
import { application, signal } from "./sqlite/testing/files.ts";

const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";

async function sqliteConsole() {
  const { copy } = await application("CREATE TABLE t (a)", "");
  return (sql: string) => runQuery(copy, { database: "main", sql }, signal);
}

test("the console cuts a value at 2,000 characters, and an endless result at 8 million", async () => {
  const run = await sqliteConsole();
  const { rows, truncated } = await run(`${endless} SELECT ${Array(8).fill("printf('%.2001c', 'x')")} FROM n`);
  expect([rows.length, rows[0]?.[0], truncated]).toEqual([500, `${"x".repeat(2000)}…`, true]);
});

test("SQLite is ended at 600 MB of memory", async () => {
  const run = await sqliteConsole();
  const hoard = `${endless} SELECT group_concat(hex(zeroblob(500000))) FROM n`;
  await expect(run(hoard)).rejects.toThrow("more than 600 MB of memory");
});

test("a SQLite row that the server has no room for is refused", async () => {
  using _room = setRoomForRow(5 << 20);
  const run = await sqliteConsole();
  await expect(run("SELECT hex(zeroblob(3 << 20))")).rejects.toThrow("A row is over 5 MiB");
});

test("a PostgreSQL row that the server has no room for is refused", async () => {
  using _room = setRoomForRow(5 << 20);
  const clone = await startPostgres({ settings: { cluster_name: "salvor-clone" } });
  try {
    const wanted = { database: "postgres", sql: "SELECT repeat(repeat('x', 1 << 20), 6)" };
    await expect(runQuery(openCopy(clone.url, undefined), wanted, signal)).rejects.toThrow("A row is over 5 MiB");
  } finally {
    await clone.stop();
  }
});

test("a comparison gives up on a PostgreSQL table that is locked, and says so", async () => {
  await using server = await startPostgres();
  await server.sql("CREATE DATABASE live");
  for (const name of ["postgres", "live"]) await server.sql("CREATE TABLE t (id int PRIMARY KEY)", name);
  const holder = new pg.Client(server.urlOf("live"));
  await holder.connect();
  await holder.query("BEGIN; LOCK t");
  const outcome = await salvor(["records", "compare", server.url, server.urlOf("live"), "--table", "t"]);
  await holder.end();
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringMatching(/^salvor: .*lock.*\n$/i) });
});

const database = "SQLite format 3\0";
const files = (length: number, nameOf: (n: number) => string, content: string) =>
  Object.fromEntries(Array.from({ length }, (_, n) => [nameOf(n), content]));

test.each([
  ["50 databases", files(51, (n) => `${n}.db`, database), 50],
  ["200 folders", { ...files(199, (n) => `${n}/a`, ""), "a.db": database, "z/z.db": database }, 1],
  ["2,000 entries of a folder", { ...files(1999, (n) => `${n}`, ""), "a.db": database, "z.db": database }, 1],
])("the search for SQLite files ends at %s", async (_, tree, found) => {
  expect(await findSqliteFiles(await volumeOf(tree), signal)).toHaveLength(found);
});

test("a restore gives up on SQLite's lock, and changes nothing", async () => {
  const { app, all, restore } = await application("CREATE TABLE t (a); INSERT INTO t VALUES (1)", "DELETE FROM t");
  app.exec("BEGIN IMMEDIATE");
  await expect(restore("t")).rejects.toThrow(/lock/);
  app.exec("COMMIT");
  expect(all("SELECT a FROM t")).toEqual([]);
});
