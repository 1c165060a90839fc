import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { startSite } from "../../server/outbound/testing/site.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { dialog, download } from "./testing/files.ts";
import { password, serve } from "./testing/salvor.ts";
import { button, heading, link, pane, shows, signIn } from "./testing/steps.ts";

const main = (page: Page) => page.getByRole("main");
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const toScreen = (page: Page, name: string) => link(page.getByRole("navigation", { name: "Screens" }), name).click();
const numbered = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`notes/${index}.txt`, "text"]));

test("on a phone, every screen is a tap away, settings outlast a restart, and a webhook is tested", async ({
  page,
}) => {
  let status = 500;
  using receiver = await startSite((_, response) => response.writeHead(status).end());
  const trees = twoTrees(numbered(200));
  const flags = ["--state", join(dirname(trees.original), "state")];
  const first = await serve(trees, flags);
  await page.setViewportSize({ width: 360, height: 740 });
  await signIn(page, first.url);
  for (const name of ["Browse", "Files", "Records", "Search", "Activity", "Changes", "Settings"]) {
    await toScreen(page, name);
    await expect.poll(() => page.title(), patience).toContain(name === "Settings" ? "My account" : name);
    expect(await link(page.getByRole("banner"), name).getAttribute("aria-current")).toBe("page");
  }

  await link(page, "General").click();
  await field(page, "Page size").fill("40");
  await field(page, "Proxy").fill("ftp://127.0.0.1");
  await button(page, "Save").click();
  await shows(page.getByRole("alert"), "starts with http://");
  await field(page, "Proxy").fill("");
  await button(page, "Save").click();
  await shows(main(page), "Saved.");
  expect(await violations(page)).toEqual([]);

  await link(page, "Webhooks").click();
  await button(page, "Add webhook").click();
  await field(page, "Address").fill(receiver.url);
  await button(page, "Save").click();
  expect(await field(page, "Secret").inputValue()).not.toBe("");
  expect(await violations(page)).toEqual([]);
  await button(page, "Done").click();
  const card = page.getByRole("region", { name: receiver.url });
  await button(card, "Send a test").click();
  await shows(card, /Failing.*500/);
  status = 200;
  await button(card, "Send a test").click();
  await shows(card, "Working");
  expect(receiver.visits.map(({ body }) => JSON.parse(body).Event)).toEqual(["s3:TestEvent", "s3:TestEvent"]);
  expect(await violations(page)).toEqual([]);

  await first.kill();
  const { url } = await serve(trees, flags);
  await signIn(page, `${url}/files?path=notes`);
  await shows(pane(page, "Contents"), "Over 40 items");
  await toScreen(page, "Settings");
  await link(page, "Webhooks").click();
  await button(card, "Delete").click();
  await button(card, "Delete for good").click();
  await shows(main(page), "No webhooks yet");
  await link(page, "General").click();
  expect(await field(page, "Page size").inputValue()).toBe("40");
  await button(page, "Reset to defaults").click();
  await expect.poll(() => field(page, "Page size").inputValue(), patience).toBe("1000");
});

test("a user makes a token and changes their password, and the audit log tells of it", async ({ page }) => {
  const { url } = await serve(twoTrees(numbered(60)));
  await signIn(page, `${url}/settings`);
  await shows(heading(page), "Settings");
  await button(page, "New token").click();
  await field(page, "Name").fill("nightly <b>copy</b>");
  await page.keyboard.press("Enter");
  const token = await field(page, "Token").inputValue();
  expect(await violations(page)).toEqual([]);
  // Over plain http, which loopback does not count as, copying takes another way.
  await page.context().grantPermissions(["clipboard-read"]);
  await page.evaluate(() => void Object.defineProperty(window, "isSecureContext", { value: false }));
  await button(page, "Copy").click();
  await button(page, "Copied").waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(token);
  await button(page, "Done").click();
  await page.locator("button:focus", { hasText: "New token" }).waitFor();
  const readWithToken = async (path: string) => {
    const headers = { authorization: `Bearer ${token}` };
    const answer = await fetch(`${url}/api/v1/locations/original/content?path=${path}`, { headers });
    await answer.arrayBuffer();
    return answer.status;
  };
  for (const path of Object.keys(numbered(60))) expect(await readWithToken(path)).toBe(200);
  await page.reload();
  await shows(main(page), /nightly <b>copy<\/b>ViewerExpires .*Last used/);
  expect(await page.content()).not.toContain(token);
  expect(await violations(page)).toEqual([]);
  await button(page, "Revoke").click();
  await button(dialog(page), "Revoke").click();
  await shows(main(page), "There are no tokens");
  expect(await readWithToken("notes/0.txt")).toBe(401);

  const change = async (current: string, again: string, outcome: string) => {
    await field(page, "Current password").fill(current);
    await field(page, "New password").fill("a second password");
    await field(page, "New password again").fill(again);
    await button(page, "Change password").click();
    await shows(main(page), outcome);
  };
  await change(password, "a second passwort", "The two new passwords differ");
  await change("not this one", "a second password", "The current password is wrong");
  await change(password, "a second password", "Changed.");

  await link(page, "Audit log").click();
  const records = page.locator("tbody tr");
  const holds = (count: number) => expect.poll(() => records.count(), patience).toBe(count);
  await shows(records.first(), /admin.*Change password/);
  expect(await violations(page)).toEqual([]);
  await field(page, "Action").selectOption("Read");
  await shows(records.first(), "original/notes/59.txt");
  await holds(50);
  await button(page, "Older").click();
  await holds(10);
  const exported = readFileSync(await download(page, () => link(page, "Export as CSV").click()), "utf8");
  expect(exported.trim().split("\n").length).toBe(61);
  await field(page, "File or folder").fill("/notes/57.txt");
  await holds(1);
  await field(page, "To").fill("2020-01-01");
  await shows(main(page), "No record matches");

  await button(page, "Sign out").click();
  await field(page, "Password").fill("a second password");
  await button(page, "Sign in").click();
  await records.first().waitFor();
});
