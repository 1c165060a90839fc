/** What the application notices of Salvor. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { needsRoot, sh } from "../../storage/testing/scratch.ts";
import { salvor } from "../../transfer/testing/command.ts";
import { exportRows } from "../export.ts";
import { versionOf } from "./private-copy.ts";
import { application, named, path, signal } from "./testing/files.ts";

const numbers = (count: number) => `CREATE TABLE t (id INTEGER PRIMARY KEY);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ${count}) INSERT INTO t SELECT i FROM n`;

test("outside WAL mode, it can write while the reader of an export or a comparison has stalled", async () => {
  const { app, copy } = await application(numbers(5000), "DELETE FROM t; PRAGMA busy_timeout = 0", "DELETE");
  const exporting = exportRows(copy, { ...named("t"), conditions: [], status: "missing" }, "csv-raw", signal);
  const comparing = copy.compare(named("t"), signal);
  const [head] = await Promise.all([exporting.next(), comparing.next()]);
  await expect.poll(() => app.prepare("INSERT INTO t VALUES (5000)").run().changes, { timeout: 20_000 }).toBe(1n);
  const lines = Array.from({ length: 5000 }, (_, index) => `${index + 1}\r\n`);
  expect([head.value, ...(await Array.fromAsync(exporting))].join("")).toBe(`"id"\r\n${lines.join("")}`);
  expect((await Array.fromAsync(comparing)).flat()).toHaveLength(4000);
});

test("a task that is cancelled leaves no -wal or -shm beside a database that nobody has open", async () => {
  const { app, copy, file } = await application(numbers(1), "DELETE FROM t");
  app.close();
  const stop = new AbortController();
  const where = "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n)";
  const restoration = { ...named("t"), conditions: [], where, onConflict: "skip", children: false } as const;
  const ended = expect(copy.plan({ ...restoration, conditions: [] }, stop.signal)).rejects.toThrow("cancelled");
  await expect.poll(() => readdirSync(dirname(file)), { timeout: 20_000 }).toHaveLength(3);
  stop.abort(new Error("cancelled"));
  await ended;
  expect(readdirSync(dirname(file))).toHaveLength(1);
});

test("another user reads its open database, and makes no -shm that would lock it out", async (context) => {
  needsRoot(context, "Running as another user");
  const { app, file, original, restored } = await application(numbers(2), "DELETE FROM t WHERE id = 2");
  sh(dirname(original), "chmod -R a+rX .; chmod 777 original/data");
  const words = ["records", "compare", join(restored, path), file, "--table", "t"];
  expect(await salvor(words, { unprivileged: true })).toMatchObject({ status: 1, stdout: "missing  id=2\n" });

  const log = readFileSync(`${file}-wal`);
  app.close();
  writeFileSync(`${file}-wal`, log, { mode: 0o644 });
  expect((await salvor(words, { unprivileged: true })).stderr).toContain("run Salvor as that user");
  expect(sh(dirname(file), "stat -c %u *")).toBe("0\n0\n");
});

test("a restored file that is replaced by one of the same size and time is another version", async () => {
  const { app, live, file } = await application(numbers(2), "", "DELETE");
  const version = () => {
    sh(dirname(file), "touch -d 2020-01-01 ./*");
    return versionOf(live.location, path, signal);
  };
  const before = await version();
  expect(await version()).toBe(before);
  app.exec("DELETE FROM t WHERE id = 2");
  expect(await version()).not.toBe(before);
});
