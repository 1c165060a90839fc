import { readFileSync, rmSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { dialog, download, item } from "./testing/files.ts";
import { button, link, open, pane, shows } from "./testing/steps.ts";

async function says(page: Page, text: RegExp) {
  await shows(pane(page, "Downloads"), text);
  await button(pane(page, "Downloads"), "Dismiss").click();
}

test("a download or an export that fails says why, wherever it began", async ({ page }) => {
  const files = { "a.txt": "a", "b.txt": "b", "album/c.txt": "c", "album/d.txt": "d", "old/e": "e" };
  const trees = twoTrees(files, "rm -r a.txt old");
  sh(trees.restored, "mkfifo album/pipe");
  using backup = new DatabaseSync(`${trees.restored}/app.db`);
  backup.exec("CREATE TABLE note (id INTEGER PRIMARY KEY)");
  const salvor = await open(page, trees);
  const remove = (path: string) => rmSync(`${trees.restored}/${path}`, { recursive: true });

  remove("a.txt");
  await link(page, "Download a.txt").click();
  await shows(pane(page, "Downloads"), "a.txt");
  expect(await violations(page)).toEqual([]);
  await says(page, /^The download of a\.txt failed\. "a\.txt" /);
  remove("old");
  await link(page, "Download old").click();
  await says(page, /^The download of old failed\. "old" /);

  await page.setViewportSize({ width: 390, height: 664 });
  await page.goto(`${salvor.url}/files?from=restored&open=b.txt`);
  await dialog(page).getByRole("textbox").waitFor();
  remove("b.txt");
  await link(dialog(page), "Download").click();
  await says(page, /^The download of b\.txt failed\./);
  await page.setViewportSize({ width: 1440, height: 900 });
  await page.goto(`${salvor.url}/files?from=restored`);
  await button(page, "Actions for album").click();
  await item(page, "Download as tar").click();
  await says(page, /^The download of album is not complete\. 1 item could not be put in the archive\./);

  // It fails long after the first rows have been sent.
  const sql = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
    SELECT i, json(iif(i < 30000, i, '{')) FROM n`;
  await page.goto(`${salvor.url}/records?source=restored&path=app.db&view=sql`);
  await page.getByRole("textbox").fill(sql);
  await button(page, "Run").click();
  await button(page, "Export result").click();
  await item(page, "JSON").click();
  await says(page, /^The export failed\. .*malformed JSON/);

  const made = await page.request.post(`${salvor.url}/api/v1/shares`, {
    data: { location: "restored", path: "album" },
    headers: { origin: salvor.url },
  });
  await page.goto(`${salvor.url}/s/${(await made.json()).key}`);
  expect(readFileSync(await download(page, () => link(page, "d.txt").click()), "utf8")).toBe("d");
  remove("album/c.txt");
  await link(page, "c.txt").click();
  await says(page, /^The download of c\.txt failed\. "c\.txt" /);

  await page.goto(`${salvor.url}/settings/audit`);
  await link(page, "Export as CSV").waitFor();
  await salvor.kill();
  await link(page, "Export as CSV").click();
  await says(page, /^The export failed\. Salvor can’t be reached\./);
});
