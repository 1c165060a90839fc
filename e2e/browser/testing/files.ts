import { readdirSync } from "node:fs";
import type { Locator, Page } from "playwright-core";
import { expect } from "vitest";
import { displayName, nameFromBytes } from "../../../contract/names.ts";
import { at } from "../../../server/storage/testing/scratch.ts";
import { patience } from "./browser.ts";
import { button, pane } from "./steps.ts";

type Files = Parameters<Page["setInputFiles"]>[1];

/** By its exact path: a role's name would trim it. */
export const named = (within: Page | Locator, path: string) => within.getByTitle(displayName(path), { exact: true });
export const row = (page: Page, path: string) => page.locator("tr").filter({ has: named(page, path) });
/** Where a click selects the entry, and does not open it. */
export const beside = (page: Page, path: string) => row(page, path).locator("td").nth(2);
export const item = (page: Page, name: string) => page.getByRole("menuitem", { name, exact: true });
export const dock = (page: Page) => pane(page, "Transfers");
export const dialog = (page: Page) => page.getByRole("dialog");

export function namesIn(folder: string, path = "") {
  const names = readdirSync(at(folder, path), { encoding: "buffer" }).map(nameFromBytes);
  return names.filter((name) => name !== ".salvor").toSorted();
}

export const holds = (folder: string, path: string, names: string[]) =>
  expect.poll(() => namesIn(folder, path), patience).toEqual(names.toSorted());

export async function choose(page: Page, open: () => Promise<void>, files: Files) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), open()]);
  await chooser.setFiles(files);
}

export async function upload(page: Page, files: Files, command = "Upload files") {
  await button(page, "Upload").click();
  await choose(page, () => item(page, command).click(), files);
}

/** Answers where the browser put the file. */
export async function download(page: Page, start: () => Promise<void>) {
  const [file] = await Promise.all([page.waitForEvent("download"), start()]);
  return file.path();
}
