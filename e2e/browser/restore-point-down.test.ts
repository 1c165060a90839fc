import { dirname } from "node:path";
import { expect } from "vitest";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { heading, open, shows } from "./testing/steps.ts";

test("a comparison does not outlive its restore point, and the page goes on when one is back", async ({ page }) => {
  const trees = twoTrees({ "poem.txt": "roses" });
  const top = dirname(trees.restored);
  await open(page, trees);
  await shows(heading(page), "nothing has changed");

  sh(top, "mv restored aside; mkdir restored");
  await shows(page.getByRole("alert"), /The restore point is empty.*Check that the backup is mounted/);
  expect(await heading(page).textContent()).toBe("Salvor can’t tell what was lost");

  sh(top, "echo paid > aside/tax.txt; mv -T aside restored");
  await shows(page.getByRole("main"), /1 file deleted.*was mounted or replaced.*tax\.txt/);
});
