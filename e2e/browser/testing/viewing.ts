import axe from "axe-core";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { encodeQueryValue } from "../../../contract/names.ts";

declare const window: Window & { axe: typeof axe };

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
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const found = await page.evaluate(async () => {
    const fades = document.getAnimations().filter((one) => one instanceof CSSTransition);
    await Promise.allSettled(fades.map(({ finished }) => finished));
    const { violations } = await window.axe.run('[role="dialog"]');
    return violations.flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    );
  });
  expect.soft(found, what).toEqual([]);
  if (process.env.SHOTS) await page.screenshot({ path: `${process.env.SHOTS}/${what}.png` });
}
