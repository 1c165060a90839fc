import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { answer, signIn as callerOf } from "../../server/http/testing/people.ts";
import { json } from "../../server/http/testing/server.ts";
import { sh, twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { dialog } from "./testing/files.ts";
import { password, serve } from "./testing/salvor.ts";
import { button, link, restore, scanned, shows, signIn } from "./testing/steps.ts";

const main = (page: Page) => page.getByRole("main");
const entry = (page: Page, name: string) => page.getByRole("listitem", { name, exact: true });
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const toScreen = (page: Page, name: string) => link(page.getByRole("navigation", { name: "Screens" }), name).click();

test("a restorer who is limited to a deleted folder sees it, restores it and nothing else", async ({ page }) => {
  const files = { "teams/red/lost.txt": "lost", "teams/blue/plan.txt": "plan", "shared/top.txt": "top" };
  const trees = twoTrees(files, "rm -r teams");
  const { url } = await serve(trees);
  await signIn(page, `${url}/settings/users`);
  await button(page, "Add user").click();
  await field(page, "Username").fill("red");
  await field(page, "Password").fill(password);
  for (const name of ["Restorer", "Only chosen folders"]) await page.getByRole("radio", { name, exact: true }).check();
  await shows(page.getByRole("group", { name: "Folders" }), /^shared teams Deleted$/);
  expect(await violations(page)).toEqual([]);
  for (const name of ["teams Deleted", "red Deleted", "Allow original/teams/red", "Save"])
    await button(dialog(page), name).click();
  await shows(entry(page, "red"), "RestorerOnly original/teams/red");

  await page.context().clearCookies();
  await page.goto(url);
  await field(page, "Username").fill("red");
  await signIn(page);
  await scanned(page);
  await toScreen(page, "Browse");
  await shows(main(page), "lost.txt");
  await toScreen(page, "Changes");
  await scanned(page);
  expect(await main(page).textContent()).not.toMatch(/blue|plan\.txt/);
  await button(await restore(page, "Restore all"), "Done").click();
  expect(read(trees.original, "teams/red/lost.txt")).toBe("lost");
  expect(existsSync(join(trees.original, "teams/blue"))).toBe(false);
});

test("a link that does not work is listed with the reason, and its maker can confirm it", async ({ page }) => {
  const trees = twoTrees({ "gone.txt": "gone", "report.txt": "monday" });
  const { url } = await serve(trees);
  const admin = await callerOf({ url: `${url}/` }, "admin", password);
  const share = (path: string) => answer(admin, "shares", json({ location: "original", path }));
  const [, { key }] = [await share("gone.txt"), await share("report.txt")];
  const visit = () => fetch(`${url}/api/v1/public/${key}/content`);
  sh(trees.original, "rm gone.txt report.txt; printf tuesday > report.txt");

  await signIn(page, `${url}/settings/shares`);
  await shows(entry(page, "original/gone.txt"), /Not working.*deleted, moved or renamed/);
  expect([(await visit()).status, await violations(page)]).toEqual([404, []]);
  await button(entry(page, "original/report.txt"), "Confirm").click();
  await page.getByRole("checkbox", { name: "Also share whatever replaces it" }).check();
  await button(dialog(page), "Confirm").click();
  await shows(entry(page, "original/report.txt"), "Also whatever replaces it");
  expect(await (await visit()).text()).toBe("tuesday");
});
