import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { displayName } from "../../contract/names.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { serve } from "./testing/salvor.ts";
import { button, link, pane, shows, signIn } from "./testing/steps.ts";

const names = ["#1 100%25 a+b & c=? ", "caf\udce9"];

test("a lost file is found in a restore point, and a changed one is compared, checked and restored", async ({
  page,
}) => {
  const trees = twoTrees(
    { ...Object.fromEntries(names.map((name) => [`odd/${name}/odd ${name}`, "x"])), "docs/notes.txt": "first draft\n" },
    "rm -r odd; echo 'spoilt by mistake' > docs/notes.txt; truncate -s 500G huge.img",
  );
  const { url } = await serve(trees);
  await signIn(page, `${url}/search`);
  const field = page.getByRole("searchbox", { name: "Name" });
  const matches = page.getByRole("table", { name: "Matches" });
  const panel = page.getByRole("dialog");
  const search = async (text: string, summary: string) => {
    await field.fill(text);
    await field.press("Enter");
    await page.getByText(new RegExp(`^${summary} in \\d+ folders?$`)).waitFor();
  };

  await search("ODD ", "2 matches");
  await page.reload();
  for (const name of names) {
    await button(matches, `Details of odd ${displayName(name).trim()}`).click();
    await shows(panel, `odd/${displayName(name)}/odd ${displayName(name)}`);
    await shows(panel.getByRole("listitem").first(), "Deleted");
    const [download] = await Promise.all([page.waitForEvent("download"), panel.getByRole("link").click()]);
    expect(readFileSync(await download.path(), "utf8")).toBe("x");
    await page.keyboard.press("Escape");
  }

  await button(page, "Filters").click();
  await page.getByLabel("At least").fill("1 GB");
  await search("", "1 match");
  await button(matches, "Details of huge.img").click();
  await button(panel, "Calculate").click();
  await shows(panel, "of 537 GB");
  await Promise.all([page.waitForEvent("requestfailed"), button(panel, "Stop").click()]);
  await button(panel, "Calculate").waitFor();
  await button(panel, "Close").click();

  await page.getByLabel("At least").clear();
  await search("notes", "2 matches");
  await button(matches.getByRole("row", { name: "Now" }), "Details of notes.txt").click();
  await button(panel, "Calculate").click();
  await shows(panel, createHash("sha256").update("spoilt by mistake\n").digest("hex"));
  await panel.getByRole("button", { name: /^Compare/ }).click();
  await page.getByText("first draft").waitFor();
  await page.keyboard.press("Escape");
  await panel.getByRole("button", { name: /^Restore/ }).click();
  await panel.getByRole("radio", { name: "Overwrite" }).check();
  await button(panel, "Restore").click();
  await button(panel, "Done").click();
  expect(read(trees.original, "docs/notes.txt")).toBe("first draft\n");

  await link(matches, "notes.txt").first().click();
  await page.getByText("first draft").waitFor();
  await button(page, "Details and history").click();
  await shows(pane(page, "History"), "Same size and time");
  await page.keyboard.press("Escape");
  await pane(page, "History").waitFor({ state: "detached" });
  expect(await page.getByText("first draft").isVisible()).toBe(true);
});
