import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { dialog } from "./testing/files.ts";
import { serveOnly } from "./testing/salvor.ts";
import { button, heading, link, open, shows, signIn } from "./testing/steps.ts";

test("code that fails to load, or a stranger's answer, leaves the rest of the page working", async ({ page }) => {
  const trees = twoTrees({ "notes.txt": "old" });
  writeFileSync(join(trees.original, "notes.txt"), "newer");
  await open(page, trees);
  const alert = page.getByRole("alert");

  await page.route("**/api/v1/changes?*", (route) => route.abort());
  await page.route("**/entries?*", (route) => route.fulfill({ contentType: "text/html", body: "<p>Hotel Wi-Fi" }));
  await page.evaluate(() => history.pushState(null, "", "/browse?checksum=1"));
  await shows(alert.first(), "Something other than Salvor answered");
  await shows(page.getByRole("main"), "The comparison stopped early.");
  await page.unrouteAll();

  await page.route("**/*", (route) => (route.request().url().includes("/api/") ? route.continue() : route.abort()));
  await link(page, "Changes").click();
  await button(page, "Compare notes.txt").click();
  await shows(dialog(page), "This part of the page did not load");
  expect(await violations(page)).toEqual([]);
  await button(dialog(page), "Close").click();
  await link(page, "Files").click();
  await shows(heading(page), "This part of the page did not load");
  expect(await violations(page)).toEqual([]);
  await button(page, "Reload").click();
  await shows(alert, "Salvor can’t be reached.");

  await page.unrouteAll();
  await button(page, "Reload").click();
  await link(page, "notes.txt").waitFor();
});

test("a server without locations tells its admin how to get one, from any address", async ({ page }) => {
  const { url } = await serveOnly("--state", join(twoTrees({}).original, "state"));
  await signIn(page, `${url}/no/such/page`);
  await shows(heading(page), "There is no such page");
  expect(await violations(page)).toEqual([]);
  await link(page, "Go to the start").click();
  await shows(heading(page), "There are no locations");
  expect(await violations(page)).toEqual([]);
  await page.goto(`${url}/search?text=a`);
  await link(page, "Connect an S3 server").click();
  await button(page, "Add connection").waitFor();
});
