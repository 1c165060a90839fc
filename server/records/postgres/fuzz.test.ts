import * as fc from "fast-check";
import { afterAll, expect } from "vitest";
import { cuts, fuzz, inPieces, mutatedText, soup, unlessRefused } from "../../../contract/testing/fuzz.ts";
import { RowRoom } from "../../platform/large-rows.ts";
import { databaseOf, isSocket, parseUrl } from "./address.ts";
import { listTables, quoteText } from "./catalog.ts";
import { conditionsSql, idsSql } from "./conditions.ts";
import { begin } from "./connect.ts";
import { CopyOut } from "./copy-out.ts";
import { inserts } from "./dump.ts";
import { liveUrlOf } from "./live-url.ts";
import { startPostgres } from "./testing/postgres.ts";

const server = await startPostgres();
await server.sql('CREATE TABLE notes ("a ""b" text PRIMARY KEY)');
const session = await begin({ url: server.url, side: "live" }, "write", new AbortController().signal);
const [table] = await listTables(session);
afterAll(async () => {
  await session[Symbol.asyncDispose]();
  await server.stop();
});

const sqlWords = [..."'\"\\;,%_{}a", "$1", "$$", "--", "/*", "E'", "\\x00", "NULL"];
const text = soup(sqlWords).map((given) => given.toWellFormed().replaceAll("\0", ""));

fuzz(
  "a dumped text is read back by PostgreSQL, and is found by its id and by a condition",
  [fc.uniqueArray(text, { minLength: 1, maxLength: 4 })],
  async (values) => {
    const dump = await Array.fromAsync(inserts([{ columns: table.columns, rows: values.map((one) => [one]) }], table));
    await session.client.query(`DELETE FROM public.notes; ${dump.join("")}`);
    const [value] = values;
    const condition = conditionsSql(table, [{ column: 'a "b', operator: "=", value }]);
    for (const where of [condition, idsSql(table, [JSON.stringify([value])])]) {
      expect(await session.query(`SELECT * FROM public.notes WHERE ${where}`)).toEqual([[value]]);
    }
  },
  { cost: 5 },
);

fuzz(
  "a damaged id is refused, or gives SQL that runs",
  [mutatedText(['["a\\\\b"]'], [...sqlWords, "\\u0000", "\\ud800"])],
  async (id) => {
    const where = await unlessRefused(() => idsSql(table, [id]));
    if (where) await session.query(`SELECT FROM public.notes WHERE ${where}`);
  },
);

fuzz(
  "the rows of a COPY are the same, wherever the network cuts them",
  [fc.array(fc.option(text), { maxLength: 6 }), cuts],
  async (values, places) => {
    const { stream } = session.client.connection;
    using room = new RowRoom("reading");
    await using copy = new CopyOut(session, `SELECT unnest(ARRAY[${values.map(quoteText)}]::text[])`, room);
    const [take] = stream.listeners("data");
    const pieces: Buffer[] = [];
    const hold = (chunk: Buffer) => pieces.push(...inPieces(chunk, places));
    stream.off("data", take).on("data", hold);
    const feeding = (async () => {
      for (; !copy.isDone && !stream.destroyed; await new Promise(setImmediate)) {
        if (pieces.length > 0) take(pieces.shift());
      }
    })();
    const found = [];
    for (await copy.fill(); copy.hasRow; copy.next(), await copy.fill()) {
      found.push(copy.view.getInt32(copy.start) < 0 ? null : copy.bytes.toString("utf8", copy.start + 4, copy.end));
    }
    await feeding;
    stream.off("data", hold);
    expect(found).toEqual(values);
  },
  { cost: 5 },
);

const urls = ["postgres://shop:p%40ss@db.test:5432/shop?sslmode=require", "postgresql://shop@/?host=/run/postgresql"];
fuzz("a damaged URL is refused, or names a database", [mutatedText(urls, [..."%@:/?#[]"])], async (url) => {
  if (!(await unlessRefused(() => parseUrl(url)))) return;
  expect([databaseOf(url) !== "", typeof isSocket(url)]).toEqual([true, "boolean"]);
});

const secret = soup([..."%@:/?#&= a", "%41"]).map((given) => `x${given.toWellFormed()}x`);
fuzz("the parts of a Secret survive in the URL", [secret, secret, secret], (user, password, database) => {
  const environment = { DB_HOST: "db.test", DB_USER: user, DB_PASSWORD: password, DB_DBNAME: database };
  const url = liveUrlOf({ name: "shop", liveEnv: "DB" }, environment);
  const parsed = parseUrl(url);
  expect([parsed.host, ...[parsed.username, parsed.password].map(decodeURIComponent), databaseOf(url)]).toEqual([
    ...["db.test", user, password, database],
  ]);
});
