import { describe, expect, test } from "vitest";
import { lostId, shops } from "../../server/records/testing/shop.ts";
import { salvor } from "../../server/transfer/testing/command.ts";
import { jsonLines } from "../files/testing/shell.ts";
import { chooseTable } from "./table.ts";

describe.each(shops)("on %s", (_, makeShop) => {
  test("rows are compared, restored with their parents, and taken back", async () => {
    await using parts = new AsyncDisposableStack();
    const { restored, live, sql } = await makeShop(parts, "CREATE TABLE blank (id int PRIMARY KEY);");
    const run = async (...words) => {
      const { status, stdout, stderr } = await salvor(["records", ...words, "--json"]);
      return [status, ...(status === 2 ? [stderr] : jsonLines(stdout))];
    };
    const [status, ...differences] = await run("compare", restored, live, "--table", "customers");
    expect([status, differences.map(({ key, status }) => `${status} ${key.id}`).sort()]).toEqual([
      1,
      ["added 3", "changed 2", `missing ${lostId}`],
    ]);

    const restore = ["restore", restored, live, "--table", "orders", "--where", "code = 'a'"];
    expect(await run(...restore, "--dry-run")).toMatchObject([0, { job: null, state: "planned", restored: 2 }]);
    expect(await sql("SELECT id FROM orders")).toEqual([["12"]]);
    expect(await run(...restore)).toMatchObject([
      0,
      { job: expect.any(String), state: "done", restored: 2, failed: 0 },
    ]);
    expect(await sql("SELECT name FROM customers c JOIN orders o ON c.id = customer AND o.id = 10")).toEqual([
      ['Zoë "Z"'],
    ]);

    expect(await run("undo", live)).toMatchObject([0, { state: "undone", removed: 2, left: 0 }]);
    expect(await sql("SELECT count(*) FROM customers")).toEqual([["3"]]);
    expect(await run("undo", live)).toEqual([2, expect.stringContaining("no restore to undo")]);

    for (const command of ["compare", "restore"]) {
      const { stderr } = await salvor(["records", command, restored, live, "--table", "blank"]);
      expect(stderr).toMatch(/blank is empty in the backup, so this does not show that no rows were lost/);
    }
  });
});

test("a wrong argument is named, and its password is not repeated", async () => {
  const { status, stderr } = await salvor(["records", "compare", ".", "pg://shop:secret@db/shop", "--table", "t"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('"pg://shop:***@db/shop" is no postgres:// URL')]);
});

test("a table is named as SQL would, and a doubt is refused", () => {
  const tables = ["public.orders", "old.orders", "public.Users", "a.log", "b.log"].map((name) => {
    const [schema, table] = name.split(".");
    return { database: "shop", schema, table };
  });
  const chosen = (typed) => Object.values(chooseTable(tables, typed)).join(".");
  expect(["orders", "old.orders", '"public"."Users"', "users"].map(chosen)).toEqual(
    ["public.orders", "old.orders", "public.Users", "public.Users"].map((name) => `shop.${name}`),
  );
  expect(() => chosen("log")).toThrow("Give one of: a.log, b.log.");
  expect(() => chosen("order")).toThrow("no table order. It has public.orders,");
});
