import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { displayName } from "../../contract/names.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { button, heading, link, open, pane, restore, scanned, shows, toActivity } from "./testing/steps.ts";

const markup = "<img src=x onerror=alert(1)>";
const names = ["#1 hit", "100%25 sure%", "a+b", "this & that=?", "space ", "caf\udce9", markup];

test("folders and files with odd names open, download and come back byte for byte", async ({ page }) => {
  const trees = twoTrees(Object.fromEntries(names.map((name, index) => [`${name}/${name}`, `${index}`])), "rm -r ./*");
  const { url } = await open(page, trees);
  await page.goto(`${url}/browse`);
  const before = pane(page, "Restore point");
  for (const [index, name] of names.entries()) {
    const shown = displayName(name).trim();
    await link(before, shown).click();
    await page.reload();
    await expect.poll(() => heading(page).textContent(), patience).toBe(displayName(name));
    const [download] = await Promise.all([page.waitForEvent("download"), link(before, `Download ${shown}`).click()]);
    expect(readFileSync(await download.path(), "utf8")).toBe(`${index}`);
    await page.goBack();
  }

  await link(page, "Changes").click();
  await scanned(page);
  await restore(page, "Restore all");
  expect(names.map((name) => read(trees.original, `${name}/${name}`))).toEqual(names.map((_, index) => `${index}`));
  const job = await toActivity(page);
  await button(job, "Each file").click();
  await shows(job, `${markup}/${markup}`);
  expect(await page.locator("img[onerror]").count()).toBe(0);
});
