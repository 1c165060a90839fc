import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { needsRoot, sh } from "../../storage/testing/scratch.ts";
import { journaledFiles, journalFolderOf } from "./journal.ts";
import { application, named, order, path, signal } from "./testing/files.ts";

const music = `
  CREATE TABLE owner (id INTEGER PRIMARY KEY, favourite REFERENCES list ON DELETE SET NULL);
  CREATE TABLE list (id INTEGER PRIMARY KEY AUTOINCREMENT, name UNIQUE ON CONFLICT REPLACE, owner REFERENCES owner);
  CREATE TABLE track (list REFERENCES list ON DELETE CASCADE, at, PRIMARY KEY (list, at)) WITHOUT ROWID;
  CREATE TABLE log (line);
  BEGIN; PRAGMA defer_foreign_keys = ON;
  INSERT INTO owner VALUES (1, 7); INSERT INTO list VALUES (7, 'drive', 1), (8, 'work', NULL);
  INSERT INTO track VALUES (7, 1), (7, 2), (8, 1); COMMIT;
  CREATE TRIGGER "on delete" AFTER INSERT ON list BEGIN INSERT INTO log VALUES (new.name); END;`;

test("a row brings its parents through a cycle and its children, and an undo spares what newer rows need", async () => {
  const { app, all, copy, restore, journal, live, original, file } = await application(
    music,
    "DELETE FROM list; DELETE FROM owner",
  );
  const { rows } = await copy.rows({ ...named("list"), conditions: [], offset: 0, limit: 1 }, signal);
  const ids = rows.map(({ id }) => id);
  expect(await copy.plan(order("list", { ids }), signal)).toMatchObject({
    steps: [
      { table: "owner", why: "parent", restored: 1 },
      { table: "list", why: "selected", restored: 1, triggers: ["on delete"] },
    ],
    offered: [{ table: "track", rows: 2 }],
    obstacle: null,
  });
  const entry = await restore("list", { ids, children: true });
  expect(all("SELECT * FROM track JOIN log")).toEqual([
    [7n, 1n, "drive"],
    [7n, 2n, "drive"],
  ]);
  expect(await journal.entries(signal)).toEqual([entry]);
  expect(await journaledFiles(live.location, signal)).toEqual([path]);
  expect(await journalFolderOf(file)).toBe(original);

  app.exec("INSERT INTO track VALUES (7, 3)");
  expect((await journal.undo(entry.id, signal)).undo).toMatchObject({
    removed: 2,
    leftRows: [{ row: "list id=7", reason: "a row of track refers to it" }, { row: "owner id=1" }],
  });
  expect(all("SELECT at FROM track")).toEqual([[3n]]);
  app.exec("DELETE FROM track");
  expect((await journal.undo(entry.id, signal)).undo).toMatchObject({ removed: 4, left: 0 });
  expect(all("SELECT id FROM list UNION ALL SELECT id FROM owner")).toEqual([]);
  await journal.purge(entry.id, signal);
  expect(readdirSync(original)).toEqual(["data"]);
});

test("a unique conflict names the row and changes nothing, whatever the schema says to do", async () => {
  const damage = "DELETE FROM list; INSERT INTO list VALUES (9, 'work', NULL)";
  const { app, all, copy, restore, original } = await application(music, damage);
  expect((await copy.plan(order("list"), signal)).obstacle).toContain("list id=8 has the same name");
  app.exec("UPDATE list SET name = 'WORK'; CREATE UNIQUE INDEX folded ON list (lower(name))");
  await expect(restore("list")).rejects.toThrow("The row list id=8 can't be restored: UNIQUE");
  await expect(restore("list", { where: '"nmae" != 1' })).rejects.toThrow("no such column");
  expect(all("SELECT id FROM list")).toEqual([[9n]]);
  expect(readdirSync(original)).toEqual(["data"]);
});

test.for(["UTF-8", "UTF-16le"])(
  "values in %s are exact both ways, across added and dropped columns",
  async (encoding) => {
    const values = [
      "-9223372036854775808",
      "0.1 + 0.2",
      "5e-324",
      "9e999",
      "1.0",
      "x''",
      "x'00ff'",
      "''",
      "NULL",
      "'a' || char(0) || 'é'",
      "CAST(x'ff41' AS TEXT)",
    ];
    const table = '"odd ""t"""';
    const { app, all, restore, journal } = await application(
      `CREATE TABLE ${table} (id INTEGER PRIMARY KEY, "a b", gone, kind AS (typeof("a b")));
     INSERT INTO ${table} ("a b") VALUES ${[...values, ...values].map((value) => `(${value})`)}`,
      `CREATE TEMP TABLE was AS SELECT id, "a b" FROM ${table};
     ALTER TABLE ${table} DROP gone; ALTER TABLE ${table} ADD new DEFAULT 3; DELETE FROM ${table} WHERE id > 11;
     UPDATE ${table} SET "a b" = (SELECT "a b" FROM was WHERE was.id = ${table}.id + 1)`,
      `DELETE; PRAGMA encoding = '${encoding}'`,
    );
    const state = (of: string) =>
      all(`SELECT id, typeof("a b"), hex("a b"), iif(typeof("a b") = 'real', "a b", 0) FROM ${of}`);
    const damaged = state(table);
    const entry = await restore('odd "t"', { onConflict: "overwrite" });
    expect(entry).toMatchObject({
      steps: [{ restored: 11, replaced: 11 }],
      warnings: [/gone/, /new/].map((text) => expect.stringMatching(text)),
    });
    expect(state(table)).toEqual(state("was"));
    app.exec(`UPDATE ${table} SET new = 4 WHERE id = 22`);
    expect((await journal.undo(entry.id, signal)).undo).toMatchObject({
      removed: 10,
      returned: 11,
      leftRows: [{ reason: "it has changed since" }],
    });
    expect(state(table).slice(0, -1)).toEqual(damaged);
  },
);

test("a dropped table returns with its index, trigger and sequence, and duplicates and orphans return as they were", async () => {
  const { all, restore, journal } = await application(
    `${music} CREATE INDEX by_owner ON list (owner); INSERT INTO list VALUES (50, 'brief', NULL); DELETE FROM list WHERE id = 50;
     PRAGMA foreign_keys = OFF; CREATE TABLE twin (owner REFERENCES owner); INSERT INTO twin VALUES (1), (1), (1), (99)`,
    "DROP TABLE list; DELETE FROM twin WHERE rowid > 1",
  );
  const schema = () => all("SELECT name FROM sqlite_schema WHERE tbl_name = 'list' AND sql NOT NULL").flat();
  const entry = await restore("list", { children: true });
  expect(schema()).toEqual(["list", "by_owner", "on delete"]);
  expect(all("SELECT seq, (SELECT count(*) FROM log), (SELECT count(*) FROM track) FROM sqlite_sequence")).toEqual([
    [50n, 1n, 3n],
  ]);
  await journal.undo(entry.id, signal);
  expect(schema()).toEqual([]);

  const owners = await restore("owner", { onConflict: "overwrite" });
  expect(owners.steps).toMatchObject([
    { table: "list", creates: true, restored: 1 },
    { table: "owner", replaced: 1 },
  ]);
  expect((await journal.undo(owners.id, signal)).undo).toMatchObject({ removed: 1, returned: 1, left: 0 });

  const twins = await restore("twin");
  expect(twins.warnings).toEqual([expect.stringContaining("twin owner=99")]);
  expect(all("SELECT * FROM twin").flat()).toEqual([1n, 1n, 1n, 99n]);
  await journal.undo(twins.id, signal);
  expect(all("SELECT * FROM twin").flat()).toEqual([1n]);
});

test("a restore waits for the application's lock, and one that is cancelled meanwhile leaves nothing", async () => {
  const { app, all, restore, journal } = await application(music, "DELETE FROM track");
  app.exec("BEGIN IMMEDIATE; INSERT INTO track VALUES (7, 2)");
  const waiting = restore("track");
  await expect(restore("track", {}, AbortSignal.timeout(700))).rejects.toMatchObject({ name: "TimeoutError" });
  app.exec("COMMIT");
  expect((await waiting).steps).toMatchObject([{ restored: 2 }]);
  expect(all("SELECT count(*) FROM track")).toEqual([[3n]]);
  expect(await journal.entries(signal)).toHaveLength(1);
});

test("root leaves no file beside the database of an application that has stopped", async (context) => {
  needsRoot(context, "Giving files to another user");
  const { app, copy, restore, file, original } = await application(music, "DELETE FROM track");
  app.close();
  sh(original, "chown -R 1234:1234 .");
  await copy.tables("main", signal);
  expect(readdirSync(dirname(file))).toHaveLength(1);
  await restore("track");
  expect(sh(join(original, "data"), "stat -c %u *")).toBe("1234\n");
});
