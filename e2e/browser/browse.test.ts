import { expect } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { download } from "./testing/files.ts";
import { button, heading, link, open, pane, shows } from "./testing/steps.ts";

test("both sides show with badges, and the address holds the place for Back and reload", async ({ page }) => {
  const files = { "Papers/2024/gone.txt": "gone", "Papers/2024/edited.txt": "old", "Papers/2024/same.txt": "same" };
  await open(page, twoTrees(files, "cd Papers/2024; rm gone.txt; echo newer > edited.txt; touch new.txt"));
  const [before, now] = [pane(page, "Restore point"), pane(page, "Original")];
  await link(page, "Browse").click();
  await shows(before.getByRole("row", { name: /Papers/ }), "Changes inside");
  await link(before, "Papers").click();
  await link(now, "2024").click();
  await shows(before.getByRole("row", { name: /gone/ }), "Deleted");
  await shows(now.getByRole("row", { name: /edited/ }), "Changed");
  await shows(now.getByRole("row", { name: /new/ }), "New");
  expect(await now.getByRole("row", { name: /same/ }).textContent()).not.toMatch(/Deleted|Changed|New/);

  await button(page, "Grid").click();
  await page.reload();
  await shows(before.getByRole("list"), /Deletedgone\.txt/);
  await page.goBack();
  await shows(heading(page), /^Papers$/);
  await page.goForward();
  await shows(heading(page), /^2024$/);
  await link(page.getByRole("navigation", { name: "Folder" }), "All files").click();
  await shows(before.getByRole("list"), "Papers");
});

test("a folder of 10,000 entries scrolls to its end with only the rows in view on the page", async ({ page }) => {
  const trees = twoTrees({ "many/": "" }, "");
  sh(trees.restored, "cd many; seq -f 'file-%05g' 10000 | xargs touch");
  const { url } = await open(page, trees);
  const scrollToLast = () =>
    expect
      .poll(async () => {
        await page.evaluate(() => window.scrollTo(0, document.body.scrollHeight));
        return page.getByText("file-10000").count();
      }, patience)
      .toBe(1);

  await shows(heading(page), "10,000 files deleted");
  await scrollToLast();
  expect(await page.locator("tr").count()).toBeLessThan(50);

  await link(page, "Browse").click();
  await link(pane(page, "Restore point"), "many").click();
  await scrollToLast();
  expect(await page.locator("tr").count()).toBeLessThan(50);
  await button(page, "Grid").click();
  await scrollToLast();
  expect(await page.locator("li").count()).toBeLessThan(80);

  await page.goto(`${url}/files?from=restored&path=many`);
  await scrollToLast();
  expect(await page.locator("tr").count()).toBeLessThan(50);
  await page.keyboard.press("Control+a");
  await shows(pane(page, "Selection"), "10,000 selected");
  const archive = await download(page, () => button(page, "Download as ZIP").click());
  expect(sh(trees.original, `unzip -Z1 ${archive} | wc -l`).trim()).toBe("10000");
});
