import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { displayName } from "../../contract/names.ts";
import { scratch, sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { beside, dialog, dock, download, holds, item, named, namesIn, row, upload } from "./testing/files.ts";
import { button, heading, link, open, pane, restore, shows, toActivity } from "./testing/steps.ts";
import { editor, viewer } from "./testing/viewing.ts";

const markup = "<img src=x onerror=alert(1)>";
const names = [
  "a #1 100%25 %",
  "a+b & c=? ",
  "acaf\u00e9",
  "acafe\u0301",
  "acaf\udce9",
  `a line\nand ${markup}`,
  `a${"é".repeat(127)}`,
];
const folder = "#+%& caf\udce9\n ";
const target = "to #+%& ";

const contents = (root: string, path = "") =>
  Object.fromEntries(namesIn(root, path).map((name) => [name, read(root, `${path}/${name}`)]));
const each = (some: string[], text: (index: number) => string) =>
  Object.fromEntries(some.map((name, index) => [name, text(index)]));

test("every kind of name goes through every feature, byte for byte", { timeout: 300_000 }, async ({ page }) => {
  const paths = names.map((name) => `${folder}/${name}`);
  const trees = twoTrees({ ...each(paths, (index) => `old ${index}`), [`${target}/`]: "" }, "rm -r ./#*");
  const { original } = trees;
  const { url } = await open(page, trees);
  const saved = async (start: () => Promise<void>) => readFileSync(await download(page, start), "utf8");

  // Browse and restore.
  await link(page, "Browse").click();
  await named(pane(page, "Restore point"), folder).click();
  await page.reload();
  await expect.poll(() => heading(page).textContent(), patience).toBe(displayName(folder));
  for (const [index, path] of paths.entries()) {
    expect(await saved(() => row(page, path).getByTitle("Download").click())).toBe(`old ${index}`);
  }
  await link(page, "Changes").click();
  await restore(page, "Restore all");
  expect(contents(original, folder)).toEqual(each(names, (index) => `old ${index}`));
  const job = await toActivity(page);
  await button(job, "Each file").click();
  await shows(job, markup);
  expect(await page.locator("img[onerror]").count()).toBe(0);

  // Search, and from each match: open, edit, save, details, checksums, history and the difference.
  await page.goto(`${url}/files`);
  await named(page, folder).click();
  await link(page, "Search this folder").click();
  await page.getByLabel("In the original and every restore point").uncheck();
  for (const [index, path] of paths.entries()) {
    // What a keyboard can type of it.
    await page.getByRole("searchbox", { name: "Name" }).fill(names[index].split(/[\n\udce9]/u)[0]);
    await page.keyboard.press("Enter");
    await named(page, path).click();
    await button(page, "Edit").click();
    expect(await viewer(page).getByRole("heading").textContent()).toBe(displayName(names[index]));
    await editor(page).press("End");
    await page.keyboard.insertText(" new");
    await button(page, "Save").click();
    await shows(viewer(page), "Saved.");
    await button(page, "Details and history").click();
    await button(page, "Calculate").click();
    await shows(pane(page, "Checksums"), createHash("sha256").update(`old ${index} new`).digest("hex"));
    await shows(pane(page, "History"), /^HistoryNow9 bytes.*Different5 bytes/);
    await page.getByRole("button", { name: /^Compare/ }).click();
    await expect
      .poll(() => page.locator(".cm-changedLine").allTextContents(), patience)
      .toEqual([`old ${index}`, `old ${index} new`]);
    await page.goBack();
  }
  expect(contents(original, folder)).toEqual(each(names, (index) => `old ${index} new`));

  // Rename and download each.
  await page.goto(`${url}/files`);
  await named(page, folder).click();
  const renamed = names.map((name) => `b${name.slice(1)}`);
  for (const [index, path] of paths.entries()) {
    await beside(page, path).click();
    await page.keyboard.press("F2");
    await dialog(page).getByLabel("Name").press("Home");
    for (const key of ["Delete", "b", "Enter"]) await page.keyboard.press(key);
    await beside(page, `${folder}/${renamed[index]}`).click();
    expect(await saved(() => button(page, "Download").click())).toBe(`old ${index} new`);
  }
  const all = each(renamed, (index) => `old ${index} new`);
  expect(contents(original, folder)).toEqual(all);

  // ZIP and tar. Without -^, unzip drops the line break from a name.
  await page.keyboard.press("Control+a");
  for (const format of ["ZIP", "tar"]) {
    await button(page, "All actions").click();
    const archive = await download(page, () => item(page, `Download as ${format}`).click());
    const unpacked = scratch();
    sh(unpacked, format === "ZIP" ? `LC_ALL=C.UTF-8 unzip -q -^ ${archive}` : `tar -xf ${archive}`);
    expect(contents(unpacked), format).toEqual(all);
  }

  // Copy, then move onto the copies and keep both, and undo that.
  const send = async (verb: string) => {
    await button(page, verb).click();
    await button(dialog(page), "Up one folder").click();
    await button(dialog(page), target.trim()).click();
    await button(page, `${verb} here`).click();
  };
  await send("Copy");
  await shows(dock(page), "Copied");
  expect(contents(original, target)).toEqual(all);
  await send("Move");
  await shows(dialog(page), "7 names are already taken");
  await page.getByRole("radio", { name: "Keep both" }).check();
  await button(dialog(page), "Move").click();
  await shows(pane(page, "Contents"), "This folder is empty");
  expect(Object.values(contents(original, target)).toSorted()).toEqual(
    Object.values(all)
      .flatMap((text) => [text, text])
      .toSorted(),
  );
  await button(dock(page), "Undo").click();
  await shows(pane(page, "Contents"), "7 selected");
  await shows(dock(page), "Undone");
  expect([contents(original, folder), contents(original, target)]).toEqual([all, all]);

  // Delete and undo.
  await page.keyboard.press("Delete");
  await shows(dialog(page), "7 files");
  await page.keyboard.press("Enter");
  await shows(pane(page, "Contents"), "This folder is empty");
  expect(namesIn(original, folder)).toEqual([]);
  await button(dock(page), "Undo").click();
  await shows(dock(page), "Undone");
  expect(contents(original, folder)).toEqual(all);

  // Upload. A browser can't hand over a name that is not UTF-8, but the folder has one.
  const wellFormed = names.filter((name) => name.isWellFormed());
  await upload(
    page,
    wellFormed.map((name, index) => ({ name, mimeType: "text/plain", buffer: Buffer.from(`sent ${index}`) })),
  );
  await holds(original, folder, [...renamed, ...wellFormed]);
  expect(contents(original, folder)).toEqual({ ...all, ...each(wellFormed, (index) => `sent ${index}`) });
});
