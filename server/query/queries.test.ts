import { existsSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { timesOpen } from "../http/testing/server.ts";
import { Capacity } from "../platform/capacity.ts";
import type { Location } from "../storage/location.ts";
import { scratch } from "../storage/testing/scratch.ts";
import type { Limits } from "./limits.ts";
import { Queries } from "./queries.ts";
import { asker, parquetOf, volumeOf } from "./testing/tables.ts";

const files = { "a.csv": "n\n1\n2\n3\n", "secret.csv": "word\nswordfish\n" };
const endless = "SELECT sum(hash(range)) FROM range(100000000000000)";
const limited = async (limits: Partial<Limits>) => asker(new Queries(new Capacity(), limits), await volumeOf(files));
const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, "latin1").split(" ").filter(Boolean);

test("a query is one SELECT, and reads no file but its own", async () => {
  const folder = scratch();
  const ask = asker(new Queries(new Capacity()), await volumeOf(files, folder));
  const refusals = {
    [`FROM '${folder}/secret.csv'`]: "reads only the table S3Object",
    [`SELECT (SELECT 1 FROM enable_logging(storage_path = '${folder}/a.csv'))`]: "can have S3Object and only",
    [`COPY S3Object TO '${folder}/out.csv'`]: "Only one SELECT",
    [`ATTACH '${folder}/out.db'`]: "Only one SELECT",
    "SELECT 1; SET threads = 64": "Only one SELECT",
    "SELECT 1; SELECT 2": "Only one SELECT",
  };
  await Promise.all(Object.entries(refusals).map(([sql, why]) => expect(ask("a.csv", sql), sql).rejects.toThrow(why)));
  expect([existsSync(`${folder}/out.csv`), existsSync(`${folder}/out.db`)]).toEqual([false, false]);
});

test("DuckDB's settings are locked, with no extensions, no disk and the given threads", async () => {
  const wanted = {
    enable_external_access: "false",
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    lock_configuration: "true",
    temp_directory: "",
    threads: "1",
  };
  const sql = Object.keys(wanted).map((name) => `SELECT '${name}', current_setting('${name}')::VARCHAR`);
  const { rows } = await (await limited({ threads: 1 }))("a.csv", sql.join(" UNION ALL "));
  expect(Object.fromEntries(rows)).toMatchObject(wanted);
});

test("a query that takes too long is refused", async () => {
  await expect((await limited({ seconds: 0.5 }))("a.csv", endless)).rejects.toThrow("more than 0.5 seconds");
  expect(children()).toEqual([]);
});

test("a query that needs too much memory is refused, whether DuckDB counts it or not", async () => {
  const ask = await limited({ memoryBytes: 150e6 });
  for (const sql of [
    "SELECT list(range) FROM range(100000000)",
    "SELECT length(repeat('x', 999999999 + n)) FROM S3Object",
  ]) {
    await expect(ask("a.csv", sql)).rejects.toThrow(/needs more than 1\d\d M.* of memory/);
  }
});

test("a row or a result that is too large is refused, and a page is cut short", async () => {
  const ask = await limited({ rowBytes: 100, resultBytes: 1000, pageBytes: 12 });
  await expect(ask("a.csv", "SELECT repeat('x', 101)")).rejects.toThrow("A row of the result is larger");
  await expect(ask("a.csv", "FROM range(500)")).rejects.toThrow("The result is larger");
  expect(await ask("a.csv")).toMatchObject({ rows: [["1"], ["2"]], truncated: true });
});

test("queries take turns, too many are refused, and one that is left frees its process and its files", async () => {
  const folder = scratch();
  const location = await volumeOf(files, folder);
  const queries = new Queries(new Capacity({ kinds: { query: { atOnce: 1, waiting: 1 } } }));
  const wanted = new AbortController();
  const first = asker(queries, location, wanted.signal)("a.csv", endless);
  const second = asker(queries, location)("a.csv");
  await expect(asker(queries, location)("a.csv")).rejects.toMatchObject({ kind: "TooManyRequests" });
  await expect.poll(children, { timeout: 30_000 }).toHaveLength(1);
  wanted.abort(new Error("Left"));
  await expect(first).rejects.toThrow("Left");
  expect((await second).rows).toHaveLength(3);
  expect([children(), await timesOpen(`${folder}/a.csv`)]).toEqual([[], 0]);
});

test("a file without an address is copied, and copies are bounded, unpacked ones too", async () => {
  const volume = await volumeOf({
    "a.parquet": await parquetOf("SELECT 7"),
    "bomb.csv.gz": gzipSync("1\n".repeat(1e6)),
  });
  const remote: Location = {
    info: volume.info,
    health: (signal) => volume.health(signal),
    stat: (...given) => volume.stat(...given),
    list: (...given) => volume.list(...given),
    openFile: async (...given) => Object.assign(await volume.openFile(...given), { address: undefined }),
  };
  expect((await asker(new Queries(new Capacity()), remote)("a.parquet")).rows).toEqual([["7"]]);
  await expect(asker(new Queries(new Capacity(), { copyBytes: 50 }), remote)("a.parquet")).rejects.toThrow(
    "have to be fetched",
  );
  await expect(asker(new Queries(new Capacity(), { copyBytes: 1e5 }), volume)("bomb.csv.gz")).rejects.toThrow(
    "have to be fetched",
  );
});
