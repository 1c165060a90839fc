import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import sharp from "sharp";
import { expect, onTestFinished } from "vitest";
import { displayName } from "../../contract/names.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { beside, dialog, download, item, row } from "./testing/files.ts";
import { startProvider } from "./testing/provider.ts";
import { password, serve, serveWith } from "./testing/salvor.ts";
import { button, heading, link, restore, scanned, shows, signIn } from "./testing/steps.ts";
import { editor } from "./testing/viewing.ts";

const main = (page: Page) => page.getByRole("main");
const entry = (page: Page, name: string) => page.getByRole("listitem", { name, exact: true });
const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const toScreen = (page: Page, name: string) => link(page.getByRole("navigation", { name: "Screens" }), name).click();

/** Someone else, with a browser of their own. */
async function another(browser: Browser, width = 1440) {
  const context = await browser.newContext({ viewport: { width, height: 800 }, reducedMotion: "reduce" });
  onTestFinished(() => context.close());
  context.setDefaultTimeout(patience.timeout);
  return context.newPage();
}

async function commandsOn(page: Page, path: string) {
  await beside(page, path).click({ button: "right" });
  await item(page, "Details").waitFor();
  const commands = await page.getByRole("menuitem").allTextContents();
  await page.keyboard.press("Escape");
  return commands.map((command) => command.replace(/(?<=.)(F2|Delete)$/, "")).filter((one) => !/^Download /.test(one));
}

test("an admin adds a user limited to a folder, whose screens follow each change of role at once", async ({
  page,
  browser,
}) => {
  const files = { "teams/red #1/kept.txt": "kept", "teams/red #1/lost.txt": "lost", "teams/blue/plan.txt": "plan" };
  const trees = twoTrees({ ...files, "top.txt": "top" }, "rm 'teams/red #1/lost.txt' teams/blue/plan.txt");
  const { url } = await serve(trees);
  const edit = async (change: () => Promise<void>) => {
    await button(entry(page, "red"), "Edit").click();
    await change();
    await button(dialog(page), "Save").click();
    await dialog(page).waitFor({ state: "detached" });
  };
  const choose = (name: string) => page.getByRole("radio", { name, exact: true }).check();

  await signIn(page, `${url}/settings/users`);
  await button(page, "Add user").click();
  await field(page, "Username").fill("admin");
  await field(page, "Password").fill(password);
  await choose("Only chosen folders");
  for (const name of ["teams", "red #1", "Allow original/teams/red #1", "Save"])
    await button(dialog(page), name).click();
  await shows(dialog(page).getByRole("alert"), 'There is a user "admin" already');
  expect(await violations(page)).toEqual([]);
  await field(page, "Username").fill("red");
  await page.keyboard.press("Enter");
  await shows(entry(page, "red"), "ViewerOnly original/teams/red #1");
  await dialog(page).waitFor({ state: "detached" });
  expect(await violations(page)).toEqual([]);

  const red = await another(browser);
  await red.goto(url);
  await field(red, "Username").fill("red");
  await signIn(red);
  await scanned(red);
  await shows(main(red), /Your role does not allow it.*lost\.txt/);
  expect(await main(red).textContent()).not.toContain("plan.txt");
  expect(await red.getByRole("button", { name: /^Restore/ }).count()).toBe(0);
  await toScreen(red, "Browse");
  await shows(heading(red), "red #1");
  await toScreen(red, "Files");
  expect(await commandsOn(red, "teams/red #1/kept.txt")).toEqual(["Download", "Details"]);
  expect(await button(red, "Upload").count()).toBe(0);
  await red.goto(`${url}/settings/users`);
  await shows(main(red), "This page is for admins");
  expect(await red.getByRole("navigation", { name: "Settings" }).textContent()).toBe("My account");

  await toScreen(red, "Changes");
  await edit(() => choose("Restorer"));
  await button(await restore(red, "Restore all"), "Done").click();
  expect(read(trees.original, "teams/red #1/lost.txt")).toBe("lost");
  await toScreen(red, "Activity");
  await button(red.getByRole("article"), "Undo").waitFor();
  expect(await button(red, "Purge").count()).toBe(0);
  await toScreen(red, "Files");
  expect(await commandsOn(red, "teams/red #1/kept.txt")).toEqual(["Download", "Details"]);

  await edit(async () => {
    await choose("Editor");
    for (const name of ["teams", "blue", "Allow original/teams/blue"]) await button(dialog(page), name).click();
  });
  await button(red, "Upload").waitFor();
  const all = ["Download", "Share", "Rename", "Copy", "Move", "Details", "Delete"];
  expect(await commandsOn(red, "teams/red #1/kept.txt")).toEqual(all);
  await beside(red, "teams/red #1/kept.txt").click({ button: "right" });
  await item(red, "Move").click();
  await button(red, "Up one folder").click();
  await shows(dialog(red), "which you may not change");
  expect(await button(red, "Move here").isDisabled()).toBe(true);
  await button(red, "Cancel").click();
  // The folder that holds both of theirs is not theirs to change.
  await toScreen(red, "Files");
  await row(red, "teams/blue").waitFor();
  expect([await heading(red).textContent(), await button(red, "Upload").count()]).toEqual(["teams", 0]);

  // A session that ends in the middle of an edit loses neither the place nor the text.
  await red.goto(`${url}/files?path=teams/red%20%231&open=kept.txt`);
  await button(red, "Edit").click();
  await editor(red).press("End");
  await red.keyboard.type(" and typed");
  await edit(() => field(page, "New password").fill("a second password"));
  await shows(main(red), "Your session has ended");
  expect(await field(red, "Username").inputValue()).toBe("red");
  expect(await violations(red)).toEqual([]);
  await red.keyboard.type("a second password");
  await red.keyboard.press("Enter");
  await shows(editor(red), "kept and typed");

  await button(entry(page, "red"), "Delete").click();
  await button(dialog(page), "Delete").click();
  await entry(page, "red").waitFor({ state: "detached" });
  await shows(main(red), "Your session has ended");
});

test("under a base path, a link gives a visitor on a phone what was shared, until it is revoked", async ({
  page,
  browser,
}) => {
  const script = '<script>localStorage.setItem("ran", "yes")</script>';
  const awkward = "a+b &#%25 caf\udce9";
  const picture = await sharp({ create: { width: 90, height: 60, channels: 3, background: "teal" } })
    .png()
    .toBuffer();
  const many = Array.from({ length: 201 }, (_, index) => [`out/many/${index}`, ""]);
  const trees = twoTrees({
    ...Object.fromEntries(many),
    [`out/${awkward}/${awkward}.txt`]: "inside",
    "out/page.html": `<!doctype html>${script}`,
    "out/drawing.svg": `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`,
    "photo.png": picture,
  });
  const { url } = await serve(trees, ["--base-path", "/salvor"]);
  const share = async (path: string, fill?: () => Promise<void>) => {
    await beside(page, path).click({ button: "right" });
    await item(page, "Share").click();
    await fill?.();
    await button(page, "Create link").click();
    const address = await field(page, "Link").inputValue();
    await button(page, "Done").click();
    return address;
  };
  await signIn(page, `${url}/files`);
  const photo = await share("photo.png");
  const folder = await share("out", async () => {
    await field(page, "Expires").selectOption("Never");
    await field(page, "Password").fill("open sesame");
    expect(await violations(page)).toEqual([]);
  });
  expect(folder).toContain(`${url}/s/`);

  const visitor = await another(browser, 360);
  await visitor.goto(photo);
  await shows(visitor.getByRole("banner"), "Shared with you until");
  const shown = visitor.getByRole("img", { name: "photo.png" });
  await expect.poll(() => shown.evaluate((image: HTMLImageElement) => image.naturalWidth), patience).toBeGreaterThan(0);
  expect(await violations(visitor)).toEqual([]);
  expect(readFileSync(await download(visitor, () => link(visitor, "Download").click()))).toEqual(picture);

  await visitor.goto(folder);
  await field(visitor, "Password").fill("open barley");
  await button(visitor, "Open").click();
  await shows(visitor.getByRole("alert"), "The password is wrong");
  expect(await violations(visitor)).toEqual([]);
  await field(visitor, "Password").fill("open sesame");
  await button(visitor, "Open").click();
  const archive = await download(visitor, () => link(visitor, "Download as ZIP").click());
  expect(execFileSync("unzip", ["-p", archive, "*page.html"], { encoding: "utf8" })).toContain(script);
  expect(await violations(visitor)).toEqual([]);
  await link(visitor, displayName(awkward)).click();
  const inside = await download(visitor, () => link(visitor, `${displayName(awkward)}.txt`).click());
  expect(readFileSync(inside, "utf8")).toBe("inside");
  await link(visitor, "out").click();
  await link(visitor, "many").click();
  await button(visitor, "Show more").click();
  await link(visitor, "200").waitFor();

  // Even opened by its address, a shared page or drawing runs nothing, and has no origin in common with the app.
  for (const name of ["page.html", "drawing.svg"]) {
    const answer = await visitor.goto(`${folder.replace("/s/", "/api/v1/public/")}/content?path=${name}`);
    expect([answer?.status(), await visitor.evaluate(() => window.origin)]).toEqual([200, "null"]);
  }
  // A thumbnail that is refused tells the page of the revocation too. With none answered, only the click below can.
  await visitor.route(/\/preview\?/, () => {});
  await visitor.goto(folder);
  await link(visitor, "many").waitFor();
  expect(await visitor.evaluate(() => localStorage.getItem("ran"))).toBeNull();

  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await toScreen(page, "Settings");
  await link(page, "Share links").click();
  await shows(entry(page, "original/out"), "PasswordFolder · Never expires");
  await button(entry(page, "original/out"), "Copy link").click();
  await button(page, "Copied").waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(folder);
  expect(await violations(page)).toEqual([]);
  await button(entry(page, "original/out"), "Revoke").click();
  await button(dialog(page), "Revoke").click();
  await entry(page, "original/out").waitFor({ state: "detached" });
  await link(visitor, "page.html").click();
  await shows(main(visitor), "expired or was revoked");
  expect(await violations(visitor)).toEqual([]);
});

test("people sign in at an OIDC provider and come back to their page, or hear why not", async ({ page }) => {
  const { issuer, clientId, register } = await startProvider({ member: ["staff"], outsider: [] });
  const access = { mode: "oidc", oidc: { issuer, clientId, name: "Example ID" }, groups: { restorer: ["staff"] } };
  const { url } = await serveWith(twoTrees({ "a & b/notes.txt": "" }), { access, basePath: "/salvor" });
  const leave = () => link(page, "Sign in with Example ID").click();
  const enter = async (account: string) => {
    await leave();
    await field(page, "Account").fill(account);
    await button(page, "Continue").click();
  };

  await page.goto(url);
  await leave();
  await shows(page.getByRole("alert"), "can’t be reached");
  register(`${url}/api/v1/oidc/callback`);
  await enter("outsider");
  await shows(page.getByRole("alert"), "has no access");
  expect([page.url(), await field(page, "Password").count()]).toEqual([`${url}/`, 0]);
  expect(await violations(page)).toEqual([]);

  await page.context().clearCookies();
  await page.goto(`${url}/files?path=a%20%26%20b`);
  await enter("member");
  await row(page, "a & b/notes.txt").waitFor();
  await toScreen(page, "Settings");
  await shows(main(page), /memberRestorer.*Salvor has no password for you/);

  await page.context().clearCookies({ name: /^salvor_session/ });
  await button(page, "New token").click();
  await field(page, "Name").fill("too late");
  await page.keyboard.press("Enter");
  const [tab] = await Promise.all([page.waitForEvent("popup"), link(page, "sign in from a new tab").click()]);
  await button(tab, "Sign out").waitFor();
  await tab.close();
  // A headless browser shows all its tabs at once, so it never sends this itself.
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange", { bubbles: true })));
  await button(page, "Sign out").click();
  await link(page, "Sign in with Example ID").waitFor();
  expect(await main(page).textContent()).not.toContain("Your session has ended");
});

test("behind a proxy that names the user there is no form, and Sign out leads to the proxy", async ({ page }) => {
  const access = { mode: "proxy", admins: ["boss"], proxy: { signOutUrl: "/oauth2/sign_out" } };
  const { url } = await serveWith(twoTrees({ "notes.txt": "" }), { access, trustedProxies: ["127.0.0.1"] });
  const visitAs = async (name: string, address = url) => {
    await page.setExtraHTTPHeaders({ "X-Forwarded-User": name });
    await page.goto(address);
  };

  await page.goto(url);
  await shows(main(page), "it has not said who you are");
  expect(await violations(page)).toEqual([]);
  await visitAs("newcomer");
  await shows(main(page), /You have no access.*"newcomer" has no role/);
  expect(await violations(page)).toEqual([]);

  await visitAs("boss", `${url}/settings/users`);
  expect(await link(page, "Sign out").getAttribute("href")).toBe("/oauth2/sign_out");
  await button(page, "Add user").click();
  await field(page, "Username").fill("newcomer");
  expect(await field(page, "Password").count()).toBe(0);
  await button(page, "Save").click();
  await shows(entry(page, "newcomer"), "Signs in at the proxy");
  await visitAs("newcomer", `${url}/files`);
  await row(page, "notes.txt").waitFor();
});
