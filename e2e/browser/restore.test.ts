import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { loopVolume } from "../../server/storage/testing/loop-volume.ts";
import { isRoot, scratch, twoTrees, writeTree } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { serve } from "./testing/salvor.ts";
import { button, open, plan, restore, shows, signIn } from "./testing/steps.ts";

const conflicting = () => twoTrees({ "gone.txt": "gone", "notes.txt": "old" }, "rm gone.txt; printf newer > notes.txt");

test.for([
  ["Skip", "1 item restored, 1 skipped", { "notes.txt": "newer" }],
  ["Overwrite", "1 item restored, 1 overwritten", { "notes.txt": "old" }],
  ["Keep both", "2 items restored", { "notes.txt": "newer", "notes (restored).txt": "old" }],
] as const)("a conflict is named, and %s does what it says", async ([conflicts, outcome, files], { page }) => {
  const trees = conflicting();
  await open(page, trees);
  const dialog = await plan(page, "Restore all", { conflicts });
  await shows(dialog.getByRole("group", { name: /1 item is still there, but different/ }), "notes.txt");
  expect(readdirSync(trees.original)).toEqual(["notes.txt"]);

  await button(dialog, "Restore").click();
  await shows(dialog, outcome);
  const names = readdirSync(trees.original).filter((name) => name !== ".salvor");
  const found = Object.fromEntries(names.map((name) => [name, read(trees.original, name)]));
  expect(found).toEqual({ "gone.txt": "gone", ...files });
});

test("restoring into another folder leaves today's files alone", async ({ page }) => {
  const trees = conflicting();
  await open(page, trees);
  await restore(page, "Restore notes.txt", { into: "Recovered/May" });
  expect(read(trees.original, "Recovered/May/notes.txt")).toBe("old");
  expect(read(trees.original, "notes.txt")).toBe("newer");
});

test("overwriting a SQLite database is warned of before anything is written", async ({ page }) => {
  const trees = twoTrees({ "app.db": "SQLite format 3\0" }, "printf rows >> app.db");
  await open(page, trees);
  const dialog = await plan(page, "Restore app.db", { conflicts: "Overwrite" });
  await shows(dialog, /"app\.db" is a SQLite database.*Stop the application first/);
  expect(readdirSync(trees.original)).toEqual(["app.db"]);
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
