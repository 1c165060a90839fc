import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Request } from "playwright-core";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { rsyncFinds } from "./testing/disk.ts";
import { password, startDemo } from "./testing/salvor.ts";
import { button, heading, link, open, pane, restore, shows, signIn } from "./testing/steps.ts";

test("the first screen takes under 250 KB of script over the wire", async ({ page }) => {
  const trees = twoTrees({ "lost.txt": "lost" });
  rmSync(join(trees.original, "lost.txt"));
  // Over plain http to any host but its own, a browser does not ask for Brotli, which is smaller.
  await page.setExtraHTTPHeaders({ "accept-encoding": "gzip" });
  const scripts: Request[] = [];
  page.on("request", (request) => request.resourceType() === "script" && scripts.push(request));
  await open(page, trees);
  await button(page, "Restore lost.txt").waitFor();

  expect(await (await scripts[0]?.response())?.headerValue("content-encoding")).toBe("gzip");
  const sizes = await Promise.all(scripts.map((script) => script.sizes()));
  const bytes = sizes.reduce((sum, { responseBodySize }) => sum + responseBodySize, 0);
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(250_000);
});

test("three clicks lead from the sign-in page of the demo to the deleted albums being back", async ({ page }) => {
  const demo = await startDemo();
  const oasis = join(demo.original, "Music/Oasis");
  await page.goto(demo.url);
  await button(page, "Sign in").waitFor();
  await page.keyboard.type(password);

  await button(page, "Sign in").click();
  await shows(heading(page), "Since 28 May 2025, 09:20: 2 albums deleted, 2 files changed");
  const row = page.getByRole("row", { name: /Oasis/ });
  await shows(row, /2 albums, 13 files.*Deleted2\.4 MB/);
  await expect.poll(() => row.locator("img").evaluate((img: HTMLImageElement) => img.naturalWidth), patience).toBe(128);

  await button(page, "Restore Oasis").click();
  const dialog = page.getByRole("dialog");
  await shows(dialog, "13 files and 3 folders (2.4 MB) will come back");
  expect(existsSync(oasis)).toBe(false);

  await button(dialog, "Restore").click();
  await shows(dialog, "16 items restored");
  expect(readdirSync(oasis)).toHaveLength(2);
  expect(rsyncFinds(demo, "Music/Oasis/")).toBe("");
  await shows(heading(page), "09:20: 2 files changed");
});

test("under a base path, one album comes back by its cover and a deep link survives a reload", async ({ page }) => {
  const demo = await startDemo("--base-path", "/tools/salvor");
  const outside: string[] = [];
  const own = [demo.url, `blob:${new URL(demo.url).origin}/`];
  page.on("request", (request) => own.some((start) => request.url().startsWith(start)) || outside.push(request.url()));
  await signIn(page, demo.url);
  await button(await restore(page, "Restore album Sunday Static"), "Done").click();
  expect(readdirSync(join(demo.original, "Music/Oasis"))).toEqual(["Sunday Static"]);
  expect(rsyncFinds(demo, "Music/Oasis/Sunday Static/")).toBe("");

  await link(page, "Browse").click();
  await link(pane(page, "Original"), "Music").click();
  await page.reload();
  await shows(pane(page, "Original"), "Oasis");
  expect(new URL(page.url()).pathname).toBe("/tools/salvor/browse");
  expect(outside).toEqual([]);
});
