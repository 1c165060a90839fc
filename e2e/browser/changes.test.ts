import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { serve } from "./testing/salvor.ts";
import { button, heading, link, open, pane, restore, shows, signIn } from "./testing/steps.ts";

test("filtering and ticking restores only what was ticked, hidden ticks too", async ({ page }) => {
  const files = { "tax 2023.pdf": "23", "tax 2024.pdf": "24", "tax notes.txt": "old", "poem.txt": "roses" };
  const trees = twoTrees(files, "rm *.pdf poem.txt; echo newer > 'tax notes.txt'");
  await open(page, trees);
  await shows(heading(page), "3 files deleted, 1 file changed");
  await page.getByLabel("Select poem.txt").check();
  await button(page, "Deleted 3").click();
  await page.getByLabel("Filter by name").fill("TAX");
  await page.getByText("poem.txt").waitFor({ state: "detached" });
  await page.getByLabel("Select all").check();
  await shows(pane(page, "Selection"), "3 selected, 1 hidden by the filter");
  await page.getByLabel("Select all").uncheck();
  await shows(pane(page, "Selection"), "1 selected, 1 hidden by the filter");
  await page.getByLabel("Select all").check();
  await page.getByLabel("Select tax 2023.pdf").uncheck();

  await restore(page, "Restore selected");
  expect(readdirSync(trees.original).sort()).toEqual([".salvor", "poem.txt", "tax 2024.pdf", "tax notes.txt"]);
  expect(read(trees.original, "tax notes.txt")).toBe("newer\n");
});

test("a tick in Files lasts when another order moves its entry to a page that is not loaded", async ({ page }) => {
  const trees = twoTrees({ f1: "" }, "touch f{2..1200}");
  const { url } = await open(page, trees);
  await page.goto(`${url}/files?from=original`);
  await page.getByLabel("Select f1", { exact: true }).check();
  await button(page, "Name").click();
  await page.getByLabel("Select f1200", { exact: true }).check();
  await shows(pane(page, "Selection"), /^2 selected(?!,)/);
  await button(page, "Delete").click();
  await button(page.getByRole("dialog"), "Delete").click();
  await shows(pane(page, "Transfers"), "Deleted f1200 and 1 more");
  await pane(page, "Selection").waitFor({ state: "detached" });
  expect(["f1", "f2", "f1200"].filter((name) => existsSync(`${trees.original}/${name}`))).toEqual(["f2"]);
});

test("what is found shows while the comparison still runs", async ({ page }) => {
  const trees = twoTrees({ "a/gone.txt": "gone", "z/": "" }, "rm a/gone.txt");
  // Same size, another time: both must be read, and a terabyte of holes outlasts the test.
  const holes = "cd z; truncate -s 256M {1..4000}.img";
  sh(trees.restored, `${holes}; touch -d 2020-01-01 *`);
  sh(trees.original, holes);
  await signIn(page, (await serve(trees)).url);
  await shows(page.getByRole("main"), /1 file deleted.*Still looking.*gone\.txt/);
});

test("a read-only server refuses a wrong password, offers downloads only, and hides them on sign-out", async ({
  page,
}) => {
  const { url } = await serve(twoTrees({ "poem.txt": "roses" }, "rm poem.txt"), ["--read-only"]);
  await page.goto(url);
  await page.getByLabel("Password", { exact: true }).fill("a guess");
  await button(page, "Sign in").click();
  await shows(page.getByRole("alert"), /password/i);

  await signIn(page);
  await shows(page.getByRole("main"), /Restoring is off\..*poem\.txt/);
  expect(await page.getByRole("button", { name: /^Restore/ }).count()).toBe(0);
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download poem.txt").click()]);
  expect(readFileSync(await download.path(), "utf8")).toBe("roses");

  await button(page, "Sign out").click();
  await button(page, "Sign in").waitFor();
  await page.reload();
  await shows(heading(page), "get your files back");
});
