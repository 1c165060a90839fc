import { expect } from "vitest";
import { parquetOf } from "../../server/query/testing/tables.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { button, open, pane, shows } from "./testing/steps.ts";
import { blockedOn, expectAccessible, view, viewer } from "./testing/viewing.ts";

test("a table is queried from the keyboard, alone or with its neighbours", async ({ page }) => {
  const files = {
    "sales/april.csv": "item;price\r\n<b>Tea</b>;0,10\r\nCake;3,50\r\n",
    "sales/may.csv": "item;price\r\n<b>Tea</b>;0,20\r\n",
    "ids.parquet": await parquetOf("SELECT 9007199254740993 + range AS id FROM range(2000)"),
    "log.jsonl": '{"level":"warn"}\n',
  };
  const blocked = blockedOn(page);
  await open(page, twoTrees(files));
  const shown = viewer(page);
  const run = async (sql: string) => {
    await shown.getByRole("textbox", { name: "SQL query" }).fill(sql);
    await page.keyboard.press("Control+Enter");
  };

  await view(page, "april.csv", "sales");
  await shown.getByRole("tab", { name: "File" }).press("ArrowRight");
  await shows(shown, "2 rows · from 1 file");
  await shown.getByRole("textbox", { name: "Files" }).fill("sales/*.csv");
  await run("SELECT item, sum(price) AS total FROM S3Object GROUP BY item ORDER BY total");
  await shows(pane(page, "Result"), "<b>Tea</b>0.30");
  await expectAccessible(page, "query");

  await run("SELECT * FROM S3Object WHERE price > 100");
  await shows(shown, "The result has no rows");
  await run("SELECT prize FROM S3Object");
  await shows(shown.getByRole("alert"), '"prize" not found');
  await expectAccessible(page, "query-error");
  await run("SELECT sum(hash(range)) FROM range(100000000000000)");
  await button(shown, "Cancel").click();
  await shows(shown, "The query was cancelled.");

  await view(page, "ids.parquet");
  await shows(pane(page, "Result"), "9007199254740993");
  await shows(shown, "The first 1,000 rows");
  await view(page, "log.jsonl");
  await shown.getByRole("tab", { name: "Query" }).click();
  await shows(pane(page, "Result"), "level1warn");
  expect(blocked).toEqual([]);
});
