import { expect } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { download } from "./testing/files.ts";
import { button, link, open, restore, shows, toActivity } from "./testing/steps.ts";

test("a file that undo could not put back is shown in Activity, downloaded and put beside", async ({ page }) => {
  const trees = twoTrees({ "notes.txt": "old", "gone.txt": "gone" }, "rm gone.txt; printf 'my work' >notes.txt");
  await open(page, trees);
  const dialog = await restore(page, "Restore all", { conflicts: "Overwrite" });
  sh(trees.original, "printf newest >notes.txt");
  await button(dialog, "Undo").click();
  await shows(dialog, "Activity has it under Kept files.");

  await toActivity(page);
  const kept = page.getByRole("list", { name: "Kept files" });
  await shows(kept, /^notes\.txtFrom before the job · 7 bytes · changed [^·]*DownloadPut beside$/);
  expect(read("/", await download(page, () => link(kept, "Download").click()))).toBe("my work");
  await button(kept, "Put beside").click();
  await shows(kept, "It is back as “notes (kept).txt”.");
  expect([read(trees.original, "notes (kept).txt"), read(trees.original, "notes.txt")]).toEqual(["my work", "newest"]);
  await shows(page.getByRole("article").first(), "Copied the kept notes.txt as notes (kept).txt");
  await page.setViewportSize({ width: 390, height: 844 });
  expect(await violations(page)).toEqual([]);
});
