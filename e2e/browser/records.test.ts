import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { carryOut, gridRows, openTable, planRow, tableLine, toRecords } from "./testing/records.ts";
import { password, serve, startDemo } from "./testing/salvor.ts";
import { button, heading, link, pane, shows, signIn } from "./testing/steps.ts";

async function check(page: Page, what: string) {
  expect.soft(await violations(page), what).toEqual([]);
}

async function exported(page: Page, opener: string, format: string) {
  await button(page, opener).click();
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: format }).click();
  return readFileSync(await (await download).path(), "utf8");
}

const notes = `CREATE TABLE note (id INTEGER PRIMARY KEY, slug TEXT UNIQUE, body TEXT);
  WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 120)
  INSERT INTO note SELECT id, 'slug-' || id, CASE id WHEN 1 THEN '' ELSE '<b>' || id || '</b>' END FROM n`;

test("the demo's deleted playlist comes back with its tracks, and goes again with Undo", async ({ page }) => {
  const demo = await startDemo();
  using live = new DatabaseSync(join(demo.original, "navidrome.db"), { timeout: patience.timeout });
  using backup = new DatabaseSync(join(demo.restored, "navidrome.db"));
  backup.exec(notes);
  live.exec(`${notes}; UPDATE note SET body = NULL WHERE id = 1; DELETE FROM note WHERE id = 2`);
  const playlists = (database: DatabaseSync) => database.prepare("SELECT * FROM playlist ORDER BY id").all();
  const tracks = (database: DatabaseSync) => database.prepare("SELECT * FROM playlist_tracks ORDER BY 1, 2").all();
  const before = { playlists: playlists(live), tracks: tracks(live) };
  const dialog = page.getByRole("dialog");

  await signIn(page, demo.url);
  await link(page, "Open navidrome.db in Records").click();
  await shows(heading(page), "Records in navidrome.db");
  await shows(tableLine(page, "playlist"), "1 missing");
  await shows(tableLine(page, "playlist_tracks"), "8 missing");
  await check(page, "tables");

  await openTable(page, "playlist");
  await planRow(page, "Long drive");
  await shows(dialog, "1 row of playlist will come back");
  await dialog.getByRole("checkbox", { name: /Also bring back/ }).check();
  await shows(dialog, "8 rows of playlist_tracks will come back");
  await check(page, "plan");
  expect(playlists(live)).toEqual(before.playlists);
  await carryOut(dialog);
  await shows(dialog, "9 rows restored");
  expect(playlists(live)).toContainEqual(playlists(backup)[1]);
  expect(tracks(live)).toEqual(tracks(backup));

  await link(page, "See each table in Activity").click();
  const job = page.getByRole("article", { name: /rows of playlist and 1 more table/ });
  await button(job, "Undo").click();
  await shows(job, "9 rows removed again");
  expect({ playlists: playlists(live), tracks: tracks(live) }).toEqual(before);

  // A row that takes a unique value after the plan was made fails the job, which then changes nothing.
  await toRecords(page);
  await shows(tableLine(page, "note"), "1 missing1 changed");
  await openTable(page, "note");
  await button(page, "Restore all missing").click();
  await shows(dialog, "1 row of note will come back");
  live.exec("INSERT INTO note VALUES (500, 'slug-2', 'newer')");
  await carryOut(dialog);
  await shows(dialog, /FailedNo row was changed.*slug/);
  await button(dialog, "Done").click();

  await button(page, "All 120").click();
  await shows(gridRows(page).first(), "Changed1slug-1BackupemptyLiveNULL");
  await shows(gridRows(page).nth(1), "Missing2slug-2<b>2</b>");
  await planRow(page, "empty");
  await dialog.getByRole("radio", { name: "Overwrite" }).check();
  await carryOut(dialog);
  expect(live.prepare("SELECT body FROM note WHERE id = 1").get()).toEqual({ body: "" });
  await button(dialog, "Done").click();
  await gridRows(page).nth(2).getByRole("checkbox").check();
  await button(page, "Next").click();
  await shows(gridRows(page).first(), "slug-101");
  await page.getByLabel("Column", { exact: true }).selectOption("slug");
  await page.getByLabel("Value", { exact: true }).fill("slug-12");
  await page.keyboard.press("Enter");
  await button(page, "Sort by id").dblclick();
  await expect
    .poll(() => gridRows(page).allTextContents(), patience)
    .toEqual(["Same120slug-120<b>120</b>", "Same12slug-12<b>12</b>"]);
  expect(JSON.parse(await exported(page, "Export matching", "JSON"))).toHaveLength(2);
  await gridRows(page).first().getByRole("checkbox").check();
  await shows(pane(page, "Selection"), "2 rows selected, 1 not shown");
  expect(JSON.parse(await exported(page, "Export", "JSON"))).toMatchObject([{ slug: "slug-3" }, { slug: "slug-120" }]);
  await button(page, "Clear selection").click();
  await page.setViewportSize({ width: 360, height: 740 });
  await button(page, "Use dark colours").click();
  await check(page, "rows on a phone");

  await link(page, "SQL").click();
  const run = async (sql: string) => {
    await page.getByRole("textbox", { name: "SQL query" }).fill(sql);
    await page.keyboard.press("Control+Enter");
  };
  await run("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n");
  await button(page, "Cancel").click();
  await page.getByText("The query was cancelled.").waitFor();
  await run("SELECT * FROM nowhere");
  await shows(page.getByRole("alert"), "nowhere");
  await run("SELECT slug FROM note WHERE id = 2");
  await shows(page.getByRole("table", { name: "Result of the query" }), "slug-2");
  expect(await exported(page, "Export result", "CSV for spreadsheets")).toMatch(/slug"?\r?\n"?slug-2/);

  // A viewer finds the file in Files, and can look but not restore.
  const user = { username: "guest", role: "viewer", password };
  const headers = { origin: new URL(demo.url).origin };
  expect((await page.request.post(`${demo.url}/api/v1/users`, { data: user, headers })).status()).toBe(201);
  await button(page, "Sign out").click();
  await page.getByLabel("Username", { exact: true }).fill("guest");
  await signIn(page);
  await page.goto(`${demo.url}/files?from=original&open=navidrome.db`);
  await link(page, "Open in Records").click();
  await openTable(page, "playlist");
  await gridRows(page).filter({ hasText: "Long drive" }).getByRole("checkbox").check();
  await button(page, "Export").waitFor();
  expect(await page.getByRole("button", { name: /^Restore/ }).count()).toBe(0);
});

test("a table that is empty in the backup is not passed off as having lost nothing", async ({ page }) => {
  const trees = twoTrees({ "notes.txt": "" });
  using backup = new DatabaseSync(join(trees.restored, "app.db"));
  using live = new DatabaseSync(join(trees.original, "app.db"));
  const tables = `${notes}; CREATE TABLE visit (id INTEGER PRIMARY KEY); CREATE TABLE wiped (id INTEGER PRIMARY KEY)`;
  backup.exec(tables);
  live.exec(`${tables}; INSERT INTO visit VALUES (1), (2)`);
  const summary = page.getByRole("main").getByRole("status");

  await signIn(page, (await serve(trees)).url);
  await toRecords(page);
  await shows(summary, "No rows are missing. 1 table has rows now, but none in the backup.");
  await shows(tableLine(page, "visit"), "Empty in the backup2 added");
  await shows(tableLine(page, "wiped"), /^wipedEmpty in the backup0 rows$/);
  await page.getByLabel("Find a table").fill("visit");
  await shows(summary, "The backup has no rows here, so it can’t show what was lost. Try an older one.");
  await link(page, "visit").click();
  await button(page, "Restore table").click();
  const dialog = page.getByRole("dialog");
  await shows(dialog, /Nothing to restore.*The table visit is empty in the backup/);
  expect(await dialog.textContent()).not.toContain("already there");
});
