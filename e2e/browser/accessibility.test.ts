import { expect } from "vitest";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { startDemo } from "./testing/salvor.ts";
import { button, link, pane, plan, signIn, toActivity } from "./testing/steps.ts";

test.for([
  ["light", 1440],
  ["dark", 390],
] as const)("axe finds nothing on any screen in %s colours, %i pixels wide", async ([colorScheme, width], { page }) => {
  const demo = await startDemo();
  await page.emulateMedia({ colorScheme });
  await page.setViewportSize({ width, height: 900 });
  const check = async (screen: string) => expect.soft(await violations(page), screen).toEqual([]);

  await page.goto(demo.url);
  await button(page, "Sign in").waitFor();
  await check("sign-in");
  await signIn(page);
  await button(page, "Restore album Sunday Static").waitFor();
  await page.getByLabel("Select Oasis").check();
  await check("Changes");

  await page.goto(`${demo.url}/browse?path=Music`);
  await button(page, "Restore Oasis").waitFor();
  await check("Browse as a list");
  await button(page, "Grid").click();
  await pane(page, "Restore point").getByRole("list").waitFor();
  await check("Browse as a grid");

  await link(page, "Changes").click();
  const dialog = await plan(page, "Restore all", { conflicts: "Overwrite", speed: "100 MB a second" });
  await button(dialog, "Restore").click({ trial: true });
  await check("the plan");
  await button(dialog, "Restore").click();
  await button(dialog, "Undo").waitFor();
  await check("the outcome");
  await button(await toActivity(page), "Each file").click();
  await page.getByRole("list", { name: "Files" }).waitFor();
  await check("Activity");

  await page.goto(`${demo.url}/search?text=cover&type=image&everywhere=1`);
  await button(page, "Search again").waitFor();
  await check("Search");
  await page
    .getByRole("button", { name: /^Details of/ })
    .first()
    .click();
  await button(page, "Calculate").click();
  await button(page, "Calculate again").waitFor();
  await check("Details");

  await page.goto(`${demo.url}/files?path=Music`);
  await button(page, "Actions for Oasis").click();
  await page.getByRole("menu").waitFor();
  await check("Files, with a menu");
  await page.getByRole("menuitem", { name: "Copy" }).click();
  await page.getByRole("group", { name: "Folders" }).getByRole("button").nth(1).waitFor();
  await check("the choice of a folder");
});
