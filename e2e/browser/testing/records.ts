import type { Locator, Page } from "playwright-core";
import { button, link } from "./steps.ts";

/** The line of a table in the list of tables, with its counts. */
export const tableLine = (page: Page, table: string) =>
  page
    .getByRole("list", { name: "Tables" })
    .getByRole("listitem")
    .filter({ has: link(page, table) });

/** The rows of the grid, without its header. */
export const gridRows = (page: Page) => page.getByRole("table", { name: /^Rows of / }).locator("tbody tr");

export function toRecords(page: Page) {
  return link(page.getByRole("navigation", { name: "Screens" }), "Records").click();
}

/** From the list of tables. */
export async function openTable(page: Page, table: string) {
  await link(page, table).click();
  await page.getByRole("table", { name: `Rows of ${table}` }).waitFor();
}

/** Ticks the row that holds `text`, and opens the plan of its restore. */
export async function planRow(page: Page, text: string) {
  await gridRows(page).filter({ hasText: text }).getByRole("checkbox").check();
  await button(page, "Restore selected").click();
  return page.getByRole("dialog");
}

/** Agrees to the plan and waits for the job's end. The dialog stays open. */
export async function carryOut(dialog: Locator) {
  await button(dialog, "Restore").click();
  await button(dialog, "Done").waitFor();
}
