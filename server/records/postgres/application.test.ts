/** What the application notices of Salvor, and what Salvor says when a connection or a backup fails it. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { RowRestore } from "../../../contract/records.ts";
import { setRoomForRow } from "../../platform/large-rows.ts";
import { scratch } from "../../storage/testing/scratch.ts";
import { salvor, start } from "../../transfer/testing/command.ts";
import type { Copy } from "../engine.ts";
import { openCopy } from "./copy.ts";
import { openJournal } from "./restore/journal.ts";
import { startPostgres, type TestPostgres } from "./testing/postgres.ts";

const { signal } = new AbortController();
let server: TestPostgres;
let copy: Copy;

beforeAll(async () => {
  server = await startPostgres({ settings: { cluster_name: "salvor-clone" } });
  await server.sql("CREATE DATABASE backup");
  await server.sql(
    `CREATE TABLE many (id int PRIMARY KEY, body text); CREATE TABLE few (id int PRIMARY KEY);
    CREATE TABLE slow (id int); CREATE UNLOGGED TABLE cache (id int);
    CREATE TABLE wide (id int PRIMARY KEY, body text, blob bytea)`,
    "backup",
  );
  await server.sql("CREATE DATABASE live TEMPLATE backup");
  const fill = (from: number) => `INSERT INTO many SELECT ${from} + generate_series(1, 30000), repeat('x', 100)`;
  await server.sql(`${fill(0)}; INSERT INTO few VALUES (1), (2); INSERT INTO slow VALUES (1)`, "backup");
  await server.sql(`${fill(30000)}; ALTER TABLE slow ADD late text DEFAULT pg_sleep(600)::text`, "live");
  copy = openCopy(server.urlOf("backup"), server.urlOf("live"));
}, 60_000);
afterAll(() => server.stop());

const named = (table: string) => ({ database: "backup", schema: "public", table });
const restore = (on: Copy, table: string, where?: string) =>
  on.restore(
    { ...RowRestore.parse(named(table)), where },
    { id: randomUUID(), username: null, createdAt: "", expiresAt: "" },
    signal,
  );
const onLive = () => server.sql("SELECT wait_event FROM pg_stat_activity WHERE datname = 'live' AND usename NOTNULL");
const patience = { timeout: 20_000 };

test.each(["missing", "added"] as const)(
  "a stalled export of %s rows holds nothing of its database",
  async (status) => {
    const parts = copy.read({ ...named("many"), conditions: [], status }, signal)[Symbol.asyncIterator]();
    const first = await parts.next();
    await expect.poll(onLive, patience).toEqual([]);
    const rest = await Array.fromAsync({ [Symbol.asyncIterator]: () => parts });
    expect([first.value, ...rest].flatMap(({ rows }) => rows)).toHaveLength(30000);
  },
);

test("nor does a stalled comparison", async () => {
  const parts = copy.compare(named("many"), signal);
  const first = await parts.next();
  await expect.poll(onLive, patience).toEqual([]);
  expect([first.value, ...(await Array.fromAsync(parts))].flat()).toHaveLength(60000);
});

test("a restore that is killed in a long statement lets go of its locks, and leaves no job", async (context) => {
  context.skip(Number(await server.sql("SHOW server_version_num")) < 140000, "Only 14 and later notice");
  const { child } = start(["records", "restore", server.urlOf("backup"), server.urlOf("live"), "--table", "slow"]);
  await expect.poll(onLive, patience).toEqual([["PgSleep"]]);
  child.kill("SIGKILL");
  await expect.poll(onLive, patience).toEqual([]);
  expect(await openJournal(server.urlOf("live")).entries(signal)).toEqual([]);
});

/** Passes connections on to the server, and breaks each at one side of its COMMIT. */
async function breakingAtCommit(when: "before" | "after", parts: AsyncDisposableStack): Promise<string> {
  const folder = scratch();
  const proxy = createServer((client) => {
    const upstream = connect(join(new URL(server.url).searchParams.get("host") ?? "", ".s.PGSQL.5432"));
    for (const socket of [client, upstream]) socket.on("error", () => {});
    upstream.pipe(client);
    client.on("close", () => upstream.end());
    client.on("data", (chunk) => {
      if (!chunk.includes("; COMMIT;")) return void upstream.write(chunk);
      if (when === "before") return void client.destroy();
      upstream
        .unpipe()
        .once("data", () => client.destroy())
        .resume()
        .write(chunk);
    });
  });
  await once(proxy.listen(join(folder, ".s.PGSQL.5432")), "listening");
  parts.defer(() => void proxy.close());
  return `postgres://postgres@localhost/live?host=${folder}`;
}

test("when the connection breaks at the commit, the journal tells whether it arrived", async () => {
  await using parts = new AsyncDisposableStack();
  const [before, after] = [await breakingAtCommit("before", parts), await breakingAtCommit("after", parts)];
  const rows = () => server.sql("SELECT count(*) FROM few", "live");
  await expect(restore(openCopy(server.urlOf("backup"), before), "few")).rejects.toThrow("Nothing was changed");
  expect(await rows()).toEqual([["0"]]);
  const { id } = await restore(openCopy(server.urlOf("backup"), after), "few");
  await expect(openJournal(before).undo(id, signal)).rejects.toThrow("Nothing was changed");
  expect(await rows()).toEqual([["2"]]);
  expect((await openJournal(after).undo(id, signal)).undo).toMatchObject({ removed: 2 });
  expect(await rows()).toEqual([["0"]]);
});

test("an undo and a purge read no rows of other jobs, also in a journal that was made without indexes", async () => {
  await server.sql("CREATE TABLE log (id int PRIMARY KEY); INSERT INTO log SELECT generate_series(0, 20000)", "backup");
  await server.sql("CREATE TABLE log (id int PRIMARY KEY); INSERT INTO log VALUES (-1)", "live");
  await restore(copy, "log", "id > 0");
  await server.sql("DROP INDEX salvor.rows_job_idx, salvor.pieces_job_idx", "live");
  const { id } = await restore(copy, "log", "id = 0");
  const rowsScanned = async () => {
    await expect.poll(onLive, patience).toEqual([]);
    const read = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'rows'";
    return Number(await server.sql(read, "live"));
  };
  const before = await rowsScanned();
  const journal = openJournal(server.urlOf("live"));
  expect((await journal.undo(id, signal)).undo).toMatchObject({ removed: 1 });
  await journal.purge(id, signal);
  expect((await rowsScanned()) - before).toBeLessThan(100);
});

test("an unlogged table that is empty in the backup is not passed off as having lost nothing", async () => {
  const warnings = [expect.stringMatching(/public.cache is empty in the backup.*unlogged/)];
  expect(await copy.plan(RowRestore.parse(named("cache")), signal)).toMatchObject({ warnings });
  expect(await restore(copy, "cache")).toMatchObject({ warnings });
});

test("a comparison gets a large blob as a digest, and refuses any other row that is too wide", async () => {
  using _room = setRoomForRow(5 << 20);
  const blob = (last: string) => `(repeat(repeat('x', 1 << 20), 6) || '${last}')::bytea`;
  await server.sql(`INSERT INTO wide (id, blob) VALUES (1, ${blob("a")}), (2, repeat('y', 2 << 20)::bytea)`, "backup");
  await server.sql(`INSERT INTO wide (id, blob) VALUES (1, ${blob("b")}), (2, repeat('y', 2 << 20)::bytea)`, "live");
  const compare = () => Array.fromAsync(copy.compare(named("wide"), signal));
  expect(await compare()).toEqual([[{ key: { id: "1" }, status: "changed" }]]);
  await server.sql("INSERT INTO wide (id, body) VALUES (3, repeat(repeat('x', 1 << 20), 6))", "live");
  await expect(compare()).rejects.toThrow("A row is over 5 MiB");
});

test("the command compares a row that a server in its container would refuse", async () => {
  await server.sql("INSERT INTO wide (id, body) VALUES (4, repeat(repeat('x', 1 << 20), 65))", "backup");
  const env = { NODE_OPTIONS: "--import=data:text/javascript,process.constrainedMemory=()=>2**31" };
  const ends = [server.urlOf("backup"), server.urlOf("live")];
  const outcome = await salvor(["records", "compare", ...ends, "--table", "wide"], { env });
  expect(outcome).toMatchObject({ status: 1, stdout: expect.stringContaining("missing  id=4") });
});
