import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "playwright-core";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { dialog, item } from "./testing/files.ts";
import { button, link, open, shows } from "./testing/steps.ts";
import { editor } from "./testing/viewing.ts";

const isFocused = (one: Element) => one === document.activeElement;
const expectFocusOn = (element: Locator) => expect.poll(() => element.evaluate(isFocused), patience).toBe(true);

/** Goes there by `key` alone, checks that the focus shows, and presses Enter. */
async function use(element: Locator, key = "Tab") {
  const { keyboard } = element.page();
  const handle = await element.elementHandle();
  for (let presses = 0; !(await handle.evaluate(isFocused)); presses++) {
    expect(presses, `${key} never reaches ${element}`).toBeLessThan(60);
    await keyboard.press(key);
  }
  expect(await handle.evaluate((one) => getComputedStyle(one).outlineStyle), `${element}`).not.toBe("none");
  await keyboard.press("Enter");
}

test("the keyboard alone restores and undoes, and every dialog gives the focus back", async ({ page }) => {
  const trees = twoTrees({ "lost.txt": "lost", "notes.txt": "notes" });
  const lost = join(trees.original, "lost.txt");
  rmSync(lost);
  await open(page, trees);
  const leave = async (text: string, opener: Locator) => {
    await shows(dialog(page).last(), text);
    await page.keyboard.press("Escape");
    await expectFocusOn(opener);
  };

  await use(button(page, "Restore lost.txt"));
  await leave("will come back", button(page, "Restore lost.txt"));
  await page.keyboard.press("Enter");
  await shows(dialog(page), "will come back");
  await use(button(dialog(page), "Restore"));
  await button(page, "Done").waitFor();
  expect(existsSync(lost)).toBe(true);
  await use(button(page, "Undo"));
  await expect.poll(() => existsSync(lost), patience).toBe(false);
  await use(button(page, "Done"));

  await use(link(page, "Files"), "Shift+Tab");
  for (const [menu, command, text] of [
    ["New", "New folder", "Create"],
    ["This folder", "Details", "History"],
    ["Actions for notes.txt", "Share", "Create link"],
  ] as const) {
    await use(button(page, menu));
    await use(item(page, command), "ArrowDown");
    await leave(text, button(page, menu));
  }

  await use(link(page, "notes.txt"), "Shift+Tab");
  await use(button(page, "Details and history"));
  await leave("Checksums", button(page, "Details and history"));
  await use(button(page, "Edit"));
  await expectFocusOn(editor(page));
  await page.keyboard.type("more ");
  await page.keyboard.press("Escape");
  await expectFocusOn(button(page, "Keep editing"));
  await leave("Discard your changes?", editor(page));
  await page.keyboard.press("Escape");
  await use(button(page, "Discard"));
  await expectFocusOn(link(page, "notes.txt"));
});
