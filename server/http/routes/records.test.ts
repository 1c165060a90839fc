import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { runQuery } from "../../records/console.ts";
import { lostId, shops } from "../../records/testing/shop.ts";
import { addUser, answer, endOf, post, statusOf } from "../testing/people.ts";
import { json, serve } from "../testing/server.ts";

describe.each(shops)("on %s", (_, makeShop) => {
  const parts = new AsyncDisposableStack();
  let [shop, server] = [];
  beforeAll(async () => {
    shop = await makeShop(parts);
    server = await serve({ config: shop.config });
    parts.defer(() => server[Symbol.asyncDispose]());
  });
  afterAll(() => parts.disposeAsync());

  const about = (table, more) => ({ ...shop.address, ...shop.names, table, ...more });
  const get = (route, query) => answer(server, `records/${route}?${new URLSearchParams(query)}`);
  const send = (route, body, caller = server) => answer(caller, `records/${route}`, json(body));
  const query = (sql) => ({ ...shop.address, database: shop.names.database, sql });

  test("sources lead to tables, their counts and their rows", async () => {
    expect((await get("sources")).sources).toMatchObject([{ ...shop.address, hasLive: true, writable: true }]);
    expect((await get("databases", shop.address)).databases[0]).toBe(shop.names.database);
    const { tables } = await get("tables", { ...shop.address, database: shop.names.database });
    expect(tables.map(({ table }) => table)).toEqual(["customers", "orders"]);
    expect(await get("counts", about("customers"))).toEqual({ missing: 1, changed: 1, added: 1, same: 1 });
    const { rows } = await send("rows", about("customers", { status: "changed" }));
    expect(rows).toMatchObject([{ restored: ["2", "", null], live: ["2", "renamed", null] }]);
  });

  test("an export is exact, and in a spreadsheet no text is a formula", async () => {
    const exported = async (body) => {
      const response = await server.api((await send("exports", body)).url.replace("/api/v1/", ""));
      return Buffer.from(await response.bytes()).toString();
    };
    const lines = `"id","name","balance"\r\n1,"'=1+1",-5\r\n2,"",\r\n${lostId},"Zoë ""Z""",2.5\r\n`;
    expect(await exported(about("customers", { format: "csv" }))).toBe(`\ufeff${lines}`);
    expect(await exported(about("customers", { format: "csv-raw" }))).toBe(lines.replace("'", ""));
    const missing = await exported(about("customers", { format: "json", status: "missing" }));
    expect(JSON.parse(missing)).toEqual([{ id: lostId, name: 'Zoë "Z"', balance: "2.5" }]);
    expect(await exported(about("orders", { format: "sql" }))).toMatch(
      new RegExp(`INSERT INTO .*orders.*${lostId}`, "s"),
    );
    expect(await exported({ ...query("SELECT 1 AS one WHERE 1 = 0"), format: "json" })).toBe("[]\n");
    expect(await exported({ ...query("SELEKT"), format: "csv" })).toContain('"error":"BadRequest"');
  });

  test("an export that outlasts its hour is broken off, so that it can't pass for whole", async () => {
    const hour = new AbortController();
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    using _clock = vi
      .spyOn(AbortSignal, "timeout")
      .mockImplementation((time) => (time === 3_600_000 ? hour.signal : timeout(time)));
    const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n";
    const response = await server.api(
      (await send("exports", { ...query(endless), format: "csv" })).url.replace("/api/v1/", ""),
    );
    expect(response.status).toBe(200);
    hour.abort();
    await expect(response.bytes()).rejects.toThrow("terminated");
  });

  test("the console reads, stops at its limit of rows, and cannot write", async () => {
    expect((await send("query", query("SELECT max(id) FROM customers"))).rows).toEqual([[lostId]]);
    const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n";
    const { rows, truncated } = await send("query", query(endless));
    expect([rows.length, truncated]).toEqual([1000, true]);
    expect(await statusOf(server, "records/query", json(query("DELETE FROM orders")))).toBeOneOf([400, 403]);
    expect((await send("query", query("SELECT count(*) FROM orders"))).rows).toEqual([["3"]]);
  });

  test("a unique conflict fails the job, names the row and changes nothing", async () => {
    await shop.sql("INSERT INTO orders VALUES (20, 1, 'b')");
    const job = await endOf(server, (await send("restore", about("orders"))).id);
    expect(job).toMatchObject({
      state: "failed",
      actions: ["purge"],
      error: { message: expect.stringMatching(/orders/) },
    });
    expect(await shop.sql("SELECT count(*) FROM customers")).toEqual([["3"]]);
    await shop.sql("DELETE FROM orders WHERE id = 20");
    await answer(server, `jobs/${job.id}/purge`, post);
  });

  test("restores of one database take turns, and one that is cancelled can't be resumed", async () => {
    const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n";
    const isSqlite = shop.names.schema === "main";
    await shop.sql(
      isSqlite
        ? `CREATE TRIGGER slow BEFORE INSERT ON orders BEGIN ${endless}; END`
        : `CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); END';
          CREATE TRIGGER slow BEFORE INSERT ON orders EXECUTE FUNCTION slow()`,
    );
    const [first, second] = [await send("restore", about("orders")), await send("restore", about("orders"))];
    await expect.poll(() => answer(server, `jobs/${first.id}`)).toMatchObject({ state: "running" });
    expect(await answer(server, `jobs/${second.id}`)).toMatchObject({ state: "queued" });
    for (const { id } of [second, first]) {
      await answer(server, `jobs/${id}/cancel`, post);
      expect(await endOf(server, id)).toMatchObject({ state: "cancelled" });
      expect(await statusOf(server, `jobs/${id}/resume`, post)).toBe(409);
      await answer(server, `jobs/${id}/purge`, post);
    }
    await shop.sql(`DROP TRIGGER slow${isSqlite ? "" : " ON orders"}`);
    expect(await shop.sql("SELECT id FROM orders")).toEqual([["12"]]);
  });

  test("a restore is a job: behind the roles, audited, and undone after a restart", async () => {
    const wanted = about("customers", { status: "missing", children: true });
    const stranger = await addUser(server, "stranger", "restorer", ["elsewhere"]);
    expect(await statusOf(stranger, "records/restore", json(wanted))).toBe(404);
    expect(await answer(stranger, "records/sources")).toEqual({ sources: [] });
    const restorer = await addUser(server, "restorer", "restorer");
    expect((await send("plan", { ...wanted, children: false }, restorer)).offered).toMatchObject([
      { table: "orders", rows: 2 },
    ]);

    const { id } = await send("restore", wanted, restorer);
    const done = {
      id,
      kind: "records",
      state: "done",
      username: "restorer",
      restored: 3,
      paths: ["customers", "orders"],
    };
    expect(await endOf(restorer, id)).toMatchObject({ ...done, actions: ["undo"] });
    expect(await shop.sql("SELECT customer FROM orders WHERE id = 11")).toEqual([[lostId]]);
    expect(await answer(stranger, "jobs")).toEqual({ jobs: [] });
    const [record] = (await answer(server, "audit?action=restore")).records;
    expect(record).toMatchObject({ username: "restorer", detail: `job ${id}, rows of customers` });

    await server[Symbol.asyncDispose]();
    server = await serve({ config: shop.config });
    await expect.poll(() => answer(server, "jobs"), { timeout: 60_000 }).toMatchObject({ jobs: [done] });
    await shop.sql("UPDATE orders SET code = 'mine' WHERE id = 11");
    await answer(server, `jobs/${id}/undo`, post);
    expect(await endOf(server, id)).toMatchObject({ state: "undone", undo: { removed: 1, left: 2 } });
    expect((await answer(server, `jobs/${id}/results?outcome=left`)).results).toHaveLength(2);
    expect(await shop.sql("SELECT id FROM orders ORDER BY id")).toEqual([["11"], ["12"]]);
    await answer(server, `jobs/${id}/purge`, post);
    expect(await answer(server, "jobs")).toEqual({ jobs: [] });
  });
});

test("a query that takes too long is stopped, and told so", async () => {
  const read = (_wanted, signal) => ({
    [Symbol.asyncIterator]: () => ({
      next: () => new Promise((_, reject) => signal.addEventListener("abort", reject)),
    }),
  });
  const running = runQuery({ read }, {}, new AbortController().signal, { seconds: 0.01 });
  await expect(running).rejects.toThrow("The query was stopped after");
});
