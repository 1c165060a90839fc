import { expect } from "vitest";
import { loopVolume } from "../../server/storage/testing/loop-volume.ts";
import { isRoot, scratch, twoTrees, writeTree } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { namesIn } from "./testing/files.ts";
import { serve } from "./testing/salvor.ts";
import { button, heading, open, plan, restore, shows, signIn } from "./testing/steps.ts";

test("each answer to a conflict, and another folder, do what they say, and a database is warned of", async ({
  page,
}) => {
  const trees = twoTrees({ "gone.txt": "gone", "notes.txt": "old" }, "rm gone.txt; printf newer > notes.txt");
  const found = () => Object.fromEntries(namesIn(trees.original).map((name) => [name, read(trees.original, name)]));
  await open(page, trees);
  for (const [conflicts, outcome, files] of [
    ["Skip", "1 item restored, 1 skipped", { "notes.txt": "newer" }],
    ["Overwrite", "1 item restored, 1 overwritten", { "notes.txt": "old" }],
    ["Keep both", "2 items restored", { "notes.txt": "newer", "notes (restored).txt": "old" }],
  ] as const) {
    const dialog = await plan(page, "Restore all", { conflicts });
    await shows(dialog.getByRole("group", { name: /1 item is still there, but different/ }), "notes.txt");
    expect(found()).toEqual({ "notes.txt": "newer" });
    await button(dialog, "Restore").click();
    await shows(dialog, outcome);
    expect(found(), conflicts).toEqual({ "gone.txt": "gone", ...files });
    await button(dialog, "Undo").click();
    await shows(dialog, "Undone");
    await button(dialog, "Done").click();
    await shows(heading(page), /1 file deleted, 1 file changed$/);
  }

  await button(await restore(page, "Restore notes.txt", { into: "Recovered/May" }), "Done").click();
  expect(read(trees.original, "Recovered/May/notes.txt")).toBe("old");
  expect(read(trees.original, "notes.txt")).toBe("newer");

  writeTree(trees.restored, { "app.db": "SQLite format 3\0" });
  writeTree(trees.original, { "app.db": "SQLite format 3\0rows" });
  await button(page, "Check again").click();
  const dialog = await plan(page, "Restore app.db", { conflicts: "Overwrite" });
  await shows(dialog, /"app\.db" is a SQLite database.*Stop the application first/);
  expect(read(trees.original, "app.db")).toBe("SQLite format 3\0rows");
});

test("a restore that does not fit says how much space it needs and cannot start", async ({ page, skip }) => {
  skip(!isRoot, "a loop device needs root");
  const restored = writeTree(scratch(), { "film.mkv": Buffer.alloc(30e6, 1) });
  await open(page, { restored, original: loopVolume({ megabytes: 16 }).folder });
  const dialog = await plan(page, "Restore film.mkv");
  await shows(dialog.getByRole("alert"), /not enough space.*needs 30 MB.*Free up at least/);
  expect(await button(dialog, "Restore").isDisabled()).toBe(true);
});

test("an owner that could not be kept is named with its file", async ({ page, skip }) => {
  skip(!isRoot, "a file of another user needs root");
  const trees = twoTrees({ "theirs.txt": "text" }, "rm theirs.txt", { prepare: "chown 1234 theirs.txt" });
  await signIn(page, (await serve(trees, [], ["setpriv", "--bounding-set=-chown", "--inh-caps=-chown"])).url);
  await shows(await restore(page, "Restore theirs.txt"), "theirs.txt: Could not keep its owner.");
  expect(read(trees.original, "theirs.txt")).toBe("text");
});
