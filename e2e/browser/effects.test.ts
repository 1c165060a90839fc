import { existsSync } from "node:fs";
import type { Locator, Page } from "playwright-core";
import { expect } from "vitest";
import { scratch, sh, twoTrees, writeTree } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { beside, dialog, dock, holds, item, namesIn, upload } from "./testing/files.ts";
import { button, open, pane, plan, shows, startRestore } from "./testing/steps.ts";

const warnings = (page: Page) => pane(page, "Warnings");
const choose = (page: Page, name: string) => dialog(page).getByRole("radio", { name }).check();
const text = (name: string) => ({ name, mimeType: "text/plain", buffer: Buffer.from("sent") });

/** Whether all of it can be seen without scrolling, with nothing over it. */
const isInView = (element: Locator) =>
  element.evaluate((node) => {
    const { left, top, bottom, width } = node.getBoundingClientRect();
    return [top + 2, bottom - 2].every((y) => node.contains(node.ownerDocument.elementFromPoint(left + width / 2, y)));
  });

test("a restore says which folder goes, which link breaks and where each file lands, on a phone too", async ({
  page,
}) => {
  const trees = twoTrees(
    { notes: "a file", "song.txt": "old", "app.db": "SQLite format 3\0", "gone.txt": "gone" },
    "rm notes gone.txt; mkdir notes; printf 123 > notes/new; printf newer > song.txt; ln song.txt twin; echo x >> app.db",
  );
  await page.setViewportSize({ width: 390, height: 664 });
  await open(page, trees);

  await plan(page, "Restore song.txt", { conflicts: "Keep both" });
  await shows(dialog(page), "1 file that changed will come back as “song (restored).txt”.");
  await button(dialog(page), "Restore").click();
  await shows(dialog(page), /Restored song\.txt as song \(restored\)\.txt.*was named “song \(restored\)\.txt”/);
  expect([read(trees.original, "song.txt"), read(trees.original, "song (restored).txt")]).toEqual(["newer", "old"]);
  await button(dialog(page), "Done").click();

  await plan(page, "Restore gone.txt", { into: "/srv/out" });
  await shows(warnings(page), "This stays inside original. “/srv/out” means “original/srv/out”.");
  await button(dialog(page), "Restore").click();
  await shows(dialog(page), "Into the folder “srv/out”.");
  expect(read(trees.original, "srv/out/gone.txt")).toBe("gone");
  await button(dialog(page), "Done").click();

  await plan(page, "Restore all");
  await shows(dialog(page), "anything new stays");
  await choose(page, "Overwrite");
  await shows(
    warnings(page),
    /1 folder will be taken away.*notes: 1 file \(3 bytes\).*hard link will be broken.*song\.txt/,
  );
  expect(await dialog(page).textContent()).not.toContain("anything new stays");
  expect(await isInView(page.getByText(/"app\.db" is a SQLite database/))).toBe(true);
  expect(await violations(page)).toEqual([]);
  await button(dialog(page), "Restore").click();
  await shows(dialog(page), /1 folder was taken away.*notes: 1 file.*1 hard link was broken.*song\.txt/);
  expect(["notes", "song.txt", "twin"].map((path) => read(trees.original, path))).toEqual(["a file", "old", "newer"]);
  await button(dialog(page), "Undo").click();
  await shows(dialog(page), "Undone");
  expect(read(trees.original, "notes/new")).toBe("123");
});

test("damage that keeps a file's size and time is never called just as it was", async ({ page }) => {
  const rot = "printf s0und > album/song.txt; touch -r ../restored/album/song.txt album/song.txt";
  const trees = twoTrees({ "album/song.txt": "sound" }, rot);
  const { url } = await open(page, trees);
  await page.goto(`${url}/files?from=restored`);
  await beside(page, "album").click();
  await button(pane(page, "Selection"), "Restore").click();
  await shows(dialog(page), "All of this is already there. Files with the same size and time were not read.");
  await button(dialog(page), "Compare the contents").click();
  await shows(dialog(page), "1 item is still there, but different");

  await page.goto(`${url}/files?from=original&path=album`);
  await button(page, "Actions for song.txt").click();
  await item(page, "Details").click();
  await page.getByRole("button", { name: /^Restore the version/ }).click();
  await choose(page, "Overwrite");
  await button(dialog(page), "Restore").click();
  await shows(dialog(page), "1 item overwritten");
  expect(read(trees.original, "album/song.txt")).toBe("sound");
});

test("a restore whose dialog was hidden goes on in a note, which says how it ended", async ({ page }) => {
  const trees = twoTrees({ "film.mkv": Buffer.alloc(40e6, 1) }, "rm film.mkv");
  await open(page, trees);
  await startRestore(page, "Restore film.mkv", { speed: "1 MB a second" });
  await button(dialog(page), "Hide").click();
  await shows(dock(page), /Restoring film\.mkv.*of 40 MB/);
  await button(dock(page), "Cancel").click();
  await shows(dock(page), /Restore of film\.mkv.*Cancelled/);
  expect(namesIn(trees.original)).toEqual([]);
});

test("a rename, a move, an upload and a save say what they do to what is there", async ({ page }) => {
  const trees = twoTrees({ "z.txt": "" }, "rm z.txt");
  const { original } = trees;
  writeTree(original, { "one/a": "1", "two/b": "2", "to/one/a": "there", "linked.txt": "old", "pg/PG_VERSION": "16" });
  sh(original, "ln linked.txt twin");
  const { url } = await open(page, trees);
  await page.goto(`${url}/files?from=original`);
  const command = async (name: string, label: string) => {
    await button(page, `Actions for ${name}`).click();
    await item(page, label).click();
  };
  const rename = async (choice: string, promise: string | RegExp) => {
    await command("one", "Rename");
    await page.getByLabel("Name", { exact: true }).fill("two");
    await button(dialog(page), "Rename").click();
    await choose(page, choice);
    await shows(dialog(page), promise);
    await button(dialog(page), "Rename").click();
  };

  await rename("Skip", /Rename nothing\. Both stay as they are\.OverwriteMerge folders/);
  await shows(dock(page), "Nothing was renamed");
  expect([namesIn(original, "one"), namesIn(original, "two")]).toEqual([["a"], ["b"]]);
  await rename("Keep both", "two: the new one will be named “two (copy)”");
  await shows(dock(page), "Renamed one to two (copy)");
  expect([namesIn(original, "two (copy)"), namesIn(original, "two")]).toEqual([["a"], ["b"]]);
  await button(dock(page), "Undo").click();
  await holds(original, "", ["linked.txt", "one", "pg", "to", "twin", "two"]);

  writeTree(original, { "one/c": "3" });
  await command("one", "Move");
  await button(dialog(page), "to").click();
  await button(dialog(page), "Move here").click();
  await shows(dialog(page), "SkipMerge folders of the same name.");
  await button(dialog(page), "Move").click();
  await shows(dock(page), /Partly moved one.*1 item moved, 2 skipped/);
  expect([namesIn(original, "one"), namesIn(original, "to/one")]).toEqual([["a"], ["a", "c"]]);

  await upload(page, [text("two")]);
  await shows(dialog(page), "two: the new one will be named “two (copy)”");
  await choose(page, "Overwrite");
  await shows(warnings(page), /1 folder will be taken away.*two: 1 file \(1 byte\)/);
  await button(dialog(page), "Upload").click();
  await shows(dock(page), /1 folder was taken away.*two: 1 file/);
  expect(read(original, "two")).toBe("sent");

  const picked = writeTree(scratch(), { "to/one/a/inner": "1", "to/fine": "2" });
  await upload(page, `${picked}/to`, "Upload a folder");
  await shows(dialog(page), "1 item will be left out: to/one/a/inner: A file is in the place of its folder.");
  await button(dialog(page), "Upload").click();
  await holds(original, "to", ["fine", "one"]);

  await page.goto(`${url}/files?from=original&path=pg`);
  await upload(page, [text("new")]);
  await shows(warnings(page), '"pg" holds a PostgreSQL database');
  expect(existsSync(`${original}/pg/new`)).toBe(false);

  await page.goto(`${url}/files?from=original&open=linked.txt`);
  await button(page, "Edit").click();
  await shows(dialog(page), "1 hard link will be broken.");
  await dialog(page).getByRole("textbox").fill("new");
  await button(page, "Save").click();
  await shows(dialog(page), "Saved. Its other names (hard links) keep the content they had before.");
  expect([read(original, "linked.txt"), read(original, "twin")]).toEqual(["new", "old"]);
});
