import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { serve } from "./testing/salvor.ts";
import { button, heading, open, restore, shows, signIn, startRestore, toActivity } from "./testing/steps.ts";

const damaged = () =>
  twoTrees({ "a.txt": "a", "b.txt": "b", "notes.txt": "old" }, "rm a.txt b.txt; printf newer > notes.txt");

/** At the slowest speed, this takes longer than a test may. */
const lostFilm = () => twoTrees({ "film.mkv": Buffer.alloc(150e6, "frame") }, "rm film.mkv");
const speed = "1 MB a second";

test("undo takes a restore back, and lists what it left alone because it changed since", async ({ page }) => {
  const trees = damaged();
  await open(page, trees);
  const dialog = await restore(page, "Restore all", { conflicts: "Overwrite" });
  expect(read(trees.original, "notes.txt")).toBe("old");
  writeFileSync(join(trees.original, "b.txt"), "edited by the application");

  await button(dialog, "Undo").click();
  await shows(dialog, /Partly undone.*1 item left alone: b\.txt: \w+/);
  expect(existsSync(join(trees.original, "a.txt"))).toBe(false);
  expect(read(trees.original, "b.txt")).toBe("edited by the application");
  expect(read(trees.original, "notes.txt")).toBe("newer");
  await shows(heading(page), "1 file deleted, 2 files changed");
});

test("Activity lists each file and the space that kept files take, and purging frees it", async ({ page }) => {
  const trees = damaged();
  await open(page, trees);
  await restore(page, "Restore all", { conflicts: "Overwrite" });
  const job = await toActivity(page);
  await shows(job, "5 bytes kept for undo until");
  await button(job, "Each file").click();
  await shows(job.getByRole("list", { name: "Files" }), /a\.txt1 byteRestored/);
  await button(job, "Overwritten 1").click();
  await shows(job.getByRole("list", { name: "Files" }), /^notes\.txt3 bytesOverwritten$/);

  await button(job, "Purge").click();
  await button(page.getByRole("dialog"), "Purge").click();
  await shows(page.getByRole("main"), "Nothing has been done yet");
  await expect.poll(() => readdirSync(trees.original).sort(), patience).toEqual(["a.txt", "b.txt", "notes.txt"]);
});

test("a slowed restore shows percent, speed and time left, and cancelling leaves no half file", async ({ page }) => {
  const trees = lostFilm();
  await open(page, trees);
  await startRestore(page, "Restore all", { speed });
  const job = await toActivity(page);
  await shows(job, /of 150 MB\d+%[\d.]+ [KM]B\/s · about \d+ \w+ left/);
  await button(job, "Cancel").click();
  await shows(job, "Cancelled");
  expect(existsSync(join(trees.original, "film.mkv"))).toBe(false);
});

test("after the server is killed, the next one offers to resume the restore and finishes it", async ({ page }) => {
  const trees = twoTrees({ "film.mkv": Buffer.alloc(10e6, "frame") }, "rm film.mkv");
  const first = await open(page, trees);
  await shows(await startRestore(page, "Restore all", { speed }), "of 10 MB");
  await first.kill();
  expect(existsSync(join(trees.original, "film.mkv"))).toBe(false);
  await shows(page.getByRole("main"), "Connection lost.");
  expect(await page.locator("body").innerText()).not.toMatch(/B\/s/);

  await serve(trees, ["--port", new URL(first.url).port]);
  await signIn(page);
  await shows(page.getByRole("main"), "The restore of film.mkv was interrupted.");
  await button(page, "Resume").click();
  await shows(heading(page), "nothing has changed");
  expect(readFileSync(join(trees.original, "film.mkv")).equals(Buffer.alloc(10e6, "frame"))).toBe(true);
});
