import type { Locator, Page } from "playwright-core";
import { expect } from "vitest";
import { patience } from "./browser.ts";
import { password, serve, type Trees } from "./salvor.ts";

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });
export const link = (within: Page | Locator, name: string) => within.getByRole("link", { name, exact: true });
export const pane = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const heading = (page: Page) => page.getByRole("heading", { level: 1 });

/** Waits until the element's text holds `text`, and shows what it held instead if that never happens. */
export function shows(element: Locator, text: string | RegExp) {
  return expect.poll(() => element.textContent(), patience).toMatch(text);
}

export async function signIn(page: Page, url?: string) {
  if (url) await page.goto(url);
  await page.getByLabel("Password", { exact: true }).fill(password);
  await button(page, "Sign in").click();
  await button(page, "Sign out").waitFor();
}

/** Serves the trees, signs in and waits for the first comparison to end. */
export async function open(page: Page, trees: Trees, ...flags: string[]) {
  const salvor = await serve(trees, flags);
  await signIn(page, salvor.url);
  await scanned(page);
  return salvor;
}

export function scanned(page: Page) {
  return page.getByRole("button", { name: "Check again", disabled: false }).waitFor();
}

interface Choices {
  conflicts?: "Skip" | "Overwrite" | "Keep both";
  into?: string;
  speed?: string;
}

/** Presses a button that opens the restore dialog, and fills that in. */
export async function plan(page: Page, opener: string, { conflicts, into, speed }: Choices = {}) {
  await button(page, opener).click();
  const dialog = page.getByRole("dialog");
  if (conflicts) await dialog.getByRole("radio", { name: conflicts }).check();
  if (into || speed) await dialog.getByText("More options").click();
  if (into) await dialog.getByLabel("Restore into another folder").fill(into);
  if (speed) await dialog.getByLabel("Speed limit").selectOption({ label: speed });
  return dialog;
}

export async function startRestore(page: Page, opener: string, choices?: Choices) {
  const dialog = await plan(page, opener, choices);
  await button(dialog, "Restore").click();
  return dialog;
}

/** Restores and waits for the end. The dialog stays open. */
export async function restore(page: Page, opener: string, choices?: Choices) {
  const dialog = await startRestore(page, opener, choices);
  await button(dialog, "Done").waitFor();
  return dialog;
}

export async function toActivity(page: Page) {
  await link(page, "See each file in Activity").click();
  return page.getByRole("article").first();
}
