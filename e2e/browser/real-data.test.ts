import { join } from "node:path";
import { expect } from "vitest";
import { scratch, sh } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { rsyncFinds } from "./testing/disk.ts";
import { heading, open, restore, shows } from "./testing/steps.ts";

const damage = `
  find . -mindepth 1 -maxdepth 1 -type d | sort | awk 'NR % 4 == 1' | xargs -d '\\n' rm -r
  find . ! -type d | sort | awk 'NR % 7 == 1' | xargs -d '\\n' rm
  find . -type f | sort | awk 'NR % 11 == 1' | while IFS= read -r file; do echo damage >> "$file"; done
  find . -type f | sort | awk 'NR % 53 == 2' | xargs -d '\\n' chmod 600`;

test("a damaged copy of the system's documentation is restored until rsync finds no difference", async ({ page }) => {
  const folder = scratch();
  sh(folder, "cp -a /usr/share/doc restored; cp -a /usr/share/doc original");
  const trees = { restored: join(folder, "restored"), original: join(folder, "original") };
  sh(trees.original, damage);
  expect(rsyncFinds(trees).split("\n").length).toBeGreaterThan(20);

  await open(page, trees);
  await shows(heading(page), /folders.* deleted, .* changed/);
  await shows(await restore(page, "Restore all", { conflicts: "Overwrite" }), /Done[\d,]+ items restored/);
  expect(rsyncFinds(trees)).toBe("");
  await shows(heading(page), "nothing has changed");
});
