import { renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, test } from "vitest";
import { sh } from "../../storage/testing/scratch.ts";
import type { Page } from "../engine.ts";
import { application, named, path, signal } from "./testing/files.ts";

const page = (table: string, more: Partial<Page> = {}): Page => ({
  ...named(table),
  conditions: [],
  offset: 0,
  limit: 10,
  ...more,
});

test("commits in the WAL are compared, filtered and paged, and the restore point stays unwritten", async () => {
  const { copy, restored } = await application(
    `CREATE TABLE song (id INTEGER PRIMARY KEY, title TEXT COLLATE NOCASE, plays);
     INSERT INTO song VALUES (1, 'a', 5), (2, 'b', 10), (3, 'c', 20), (4, 'd', 1);
     CREATE TABLE log (line); INSERT INTO log VALUES ('x'), ('x'), ('x'), (1), (NULL);`,
    `DELETE FROM song WHERE id = 1; UPDATE song SET title = 'B' WHERE id = 2; UPDATE song SET plays = 1.0 WHERE id = 4;
     INSERT INTO song VALUES (9, 'z', 0); DELETE FROM log WHERE rowid = 1; UPDATE log SET line = '1' WHERE line = 1;`,
  );
  const state = () => sh(restored, "find . -printf '%p %T@ %C@\\n'; cat data/* | cksum");
  const before = state();
  expect(await copy.tables("main", signal)).toMatchObject([
    { table: "log", key: [], estimatedRows: 5, live: "present" },
    { table: "song", key: ["id"], estimatedRows: 4 },
  ]);
  const songs = copy.compare(named("song"), signal);
  expect((await songs.next()).value).toContainEqual({ key: { id: "1" }, status: "missing" });
  expect((await songs.next()).value).toEqual({ missing: 1, changed: 2, added: 1, same: 1 });
  const log = copy.compare(named("log"), signal);
  await log.next();
  expect((await log.next()).value).toEqual({ missing: 2, changed: 0, added: 1, same: 3 });

  const conditions: Page["conditions"] = [{ column: "plays", operator: "<", value: "11" }];
  const sort = { column: "plays", order: "desc" } as const;
  expect(await copy.rows(page("song", { conditions, sort, limit: 2 }), signal)).toMatchObject({
    total: 3,
    rows: [
      { status: "changed", restored: ["2", "b", "10"], live: ["2", "B", "10"] },
      { status: "missing", live: null },
    ],
  });
  expect((await copy.rows(page("log", { status: "added" }), signal)).rows).toMatchObject([{ live: ["1"] }]);
  expect(state()).toBe(before);
});

test("the console only reads, can be cancelled, and exports exact values", async () => {
  const { copy, original } = await application(
    `CREATE TABLE t (v); CREATE VIRTUAL TABLE words USING fts5(w); INSERT INTO words VALUES ('hello there');
     INSERT INTO t VALUES (9007199254740993), (0.1 + 0.2), (2.0), (x''), (''), (NULL), ('it''s' || char(0, 13) || 'b'), (CAST(x'ff41' AS TEXT));`,
    "",
  );
  const query = (sql: string, stop = signal) => Array.fromAsync(copy.read({ database: "main", sql }, stop));
  const refused = [
    "DELETE FROM t",
    `ATTACH '${original}/new' AS n`,
    `VACUUM INTO '${original}/new'`,
    "CREATE TEMP TABLE x (a)",
  ];
  await Promise.all(refused.map((sql) => expect(query(sql), sql).rejects.toThrow("read-only")));
  await expect(query("SELECT 1; SELECT 2")).rejects.toThrow("exactly one");
  expect(await query("SELECT w FROM words('hello'); -- one")).toMatchObject([{ rows: [["hello there"]] }]);
  const functions = "SELECT name, value FROM pragma_table_info('t'), json_each('[1.5]')";
  expect(await query(functions)).toMatchObject([{ rows: [["v", "1.5"]] }]);
  const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n";
  await expect(query(endless, AbortSignal.timeout(500))).rejects.toMatchObject({ name: "TimeoutError" });

  using db = new DatabaseSync(":memory:");
  db.exec("CREATE TABLE t (v)");
  for await (const sql of copy.dump({ ...named("t"), conditions: [] }, signal)) db.exec(sql);
  const exact =
    "SELECT typeof(v), hex(v), quote(v) FROM t WHERE typeof(v) != 'text' UNION ALL SELECT typeof(v), hex(v), '' FROM t";
  expect(db.prepare(exact).all().map(Object.values)).toEqual((await query(exact))[0]?.rows);
});

test("a hot journal is rolled back, a missing module is harmless, and what is no database is refused", async () => {
  const { copy, open, restored, original } = await application(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, v);
     WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 300) INSERT INTO t SELECT i, zeroblob(3000) FROM n;
     PRAGMA cache_size = 1; BEGIN; UPDATE t SET v = randomblob(3000);`,
    "",
    "DELETE",
  );
  expect(sh(restored, "ls data")).toContain("-journal");
  expect((await copy.compare(named("t"), signal).next()).value).toEqual({
    missing: 0,
    changed: 0,
    added: 0,
    same: 300,
  });

  {
    using db = new DatabaseSync(join(restored, "vectors.db"), { defensive: false });
    db.exec(`CREATE TABLE t (a); PRAGMA writable_schema = ON;
      INSERT INTO sqlite_schema VALUES ('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING vec0(a)')`);
  }
  expect(await (await open("vectors.db")).tables("main", signal)).toMatchObject([{ table: "t" }]);
  writeFileSync(join(restored, "text.db"), "Not a database, though long enough.");
  await expect(open("text.db")).rejects.toThrow('"text.db" is not a SQLite database, or is encrypted');
  writeFileSync(join(restored, "empty.db"), "");
  await expect(open("empty.db")).rejects.toThrow('"empty.db" is an empty file in the backup');
  sh(restored, "head -c 5000 vectors.db | tr 'C' 'X' > torn.db");
  await expect(open("torn.db")).rejects.toThrow("damaged");

  renameSync(join(original, "data"), join(original, "../outside"));
  symlinkSync("../outside", join(original, "data"));
  await expect(copy.tables("main", signal), path).rejects.toMatchObject({ name: "SalvorError" });
});
