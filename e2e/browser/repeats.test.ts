import type { Locator, Page } from "playwright-core";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { dialog, dock, item, namesIn } from "./testing/files.ts";
import { button, open, shows } from "./testing/steps.ts";

/** A double click whose second half comes once the page has changed, as it does with a server nearby. */
async function slowDoubleClick(page: Page, target: Locator, between: () => Promise<unknown>) {
  await target.click();
  await between();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
}

test("a double click, or Enter twice, sends one request and presses nothing else", async ({ page }) => {
  const trees = twoTrees({ "a.txt": "a" }, "rm a.txt");
  const { url } = await open(page, trees);
  const sent: string[] = [];
  page.on("request", (request) => {
    const route = new URL(request.url()).pathname.split("/").at(-1) ?? "";
    if (request.method() !== "GET" && route !== "plan") sent.push(route);
  });

  // The second half would land beside the dialog, and close it.
  await slowDoubleClick(page, button(page, "Restore a.txt"), () => shows(dialog(page), "will come back"));
  await slowDoubleClick(page, button(dialog(page), "Restore"), () => button(dialog(page), "Done").waitFor());
  // Both before the page is drawn again.
  await button(dialog(page), "Undo").evaluate((undo: HTMLElement) => [undo.click(), undo.click()]);
  await shows(dialog(page), "Undone");
  expect(sent.splice(0)).toEqual(["jobs", "undo"]);

  await page.goto(`${url}/files?from=original`);
  await button(page, "New").click();
  await item(page, "New folder").click();
  await page.getByLabel("Name", { exact: true }).fill("made");
  await Promise.all([page.keyboard.press("Enter"), page.keyboard.press("Enter")]);
  await shows(dock(page), "Created the folder made");
  expect(sent).toEqual(["jobs"]);
  expect(namesIn(trees.original)).toEqual(["made"]);
});
