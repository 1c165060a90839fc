import type { Page } from "playwright-core";
import { expect } from "vitest";
import { encodeQueryValue } from "../../../contract/names.ts";
import { violations } from "./axe.ts";

export const viewer = (page: Page) => page.getByRole("dialog").first();
export const editor = (page: Page) => page.getByRole("textbox", { name: "Text of the file" });

/** Opens a file of the original as a link inside the app would, without loading the page again. */
export async function view(page: Page, name: string, folder = "", from = "original") {
  const address = `files?from=${from}&path=${encodeQueryValue(folder)}&open=${encodeQueryValue(name)}`;
  await page.evaluate((to) => history.pushState(null, "", to), address);
}

/** Collects what the content security policy blocks, which the app itself must never run into. */
export function blockedOn(page: Page) {
  const blocked: string[] = [];
  page.on("console", (message) => /Content Security Policy/i.test(message.text()) && blocked.push(message.text()));
  return blocked;
}

export async function expectAccessible(page: Page, what: string) {
  expect.soft(await violations(page, '[role="dialog"]'), what).toEqual([]);
}
