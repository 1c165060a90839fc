import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { encodeQueryValue } from "../../contract/names.ts";
import { tokenFrom } from "../../server/http/testing/server.ts";
import { startHub } from "../../server/imports/testing/hub.ts";
import { startSite } from "../../server/outbound/testing/site.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { startNginx } from "./testing/nginx.ts";
import { password, serveWith } from "./testing/salvor.ts";
import { button, link, pane, shows, signIn } from "./testing/steps.ts";
import { editor, viewer } from "./testing/viewing.ts";

async function fromUploadMenu(page: Page, name: string) {
  await button(page, "Upload").click();
  await page.getByRole("menuitem", { name }).click();
}

test("behind nginx, under a sub-path and its default body limit, the UI signs in, uploads, downloads and saves", async ({
  page,
}) => {
  const long = "a line of text\n".repeat(100_000);
  const trees = twoTrees({ "notes.txt": "hello", "long.txt": long });
  const salvor = await serveWith(trees, { basePath: "/salvor", trustedProxies: ["127.0.0.1"] });
  const url = await startNginx(dirname(trees.original), salvor.url);
  const headers = { authorization: `Bearer ${await tokenFrom(`${url}/`, password)}` };
  const content = (path: string) => `${url}/api/v1/locations/original/content?path=${encodeQueryValue(path)}`;
  const tooLarge = await page.request.put(content("big"), { headers, data: Buffer.alloc(1024 * 1024 + 1) });
  expect([tooLarge.status(), await tooLarge.text()]).toEqual([413, expect.stringContaining("nginx")]);

  const lost: string[] = [];
  page.on("response", (response) => void (response.status() === 404 && lost.push(response.url())));
  const events = (await fetch(`${url}/api/v1/events`, { headers })).body.pipeThrough(new TextDecoderStream());
  await signIn(page, `${url}/files`);
  const film = { name: "film #1 100% a+b &.bin", mimeType: "application/octet-stream", buffer: randomBytes(6_000_000) };
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), fromUploadMenu(page, "Upload files")]);
  await chooser.setFiles(film);
  let heard = "";
  for await (const text of events) {
    heard += text;
    if (heard.includes('"state":"done"')) break;
  }
  expect(readFileSync(join(trees.original, film.name)).equals(film.buffer)).toBe(true);

  await page.getByTitle(film.name, { exact: true }).first().waitFor();
  expect((await (await page.request.get(content(film.name))).body()).equals(film.buffer)).toBe(true);
  const part = await page.request.get(content("notes.txt"), { headers: { range: "bytes=1-3" } });
  expect([part.status(), await part.text()]).toEqual([206, "ell"]);

  await link(page, "long.txt").click();
  await button(page, "Edit").click();
  await editor(page).press("!");
  await button(page, "Save").click();
  await shows(viewer(page), "Saved.");
  expect(read(trees.original, "long.txt") === `!${long}`).toBe(true);
  writeFileSync(join(trees.original, "long.txt"), "theirs");
  await editor(page).press("?");
  await button(page, "Save").click();
  await shows(viewer(page).getByRole("alert"), "The file has changed since you opened it.");
  expect(read(trees.original, "long.txt")).toBe("theirs");
  expect(await (await page.request.get(`${url}/api/v1/locations/original/uploads`)).json()).toEqual({ uploads: [] });
  expect(lost).toEqual([]);
});

test("on a phone, an admin changes a setting, adds a webhook, and imports a dataset that the webhook hears of", async ({
  page,
}) => {
  const files = { "README.md": "rows", "data/train.parquet": randomBytes(200_000), "data/raw.csv": "a,b" };
  using hub = await startHub({ "datasets/acme/rows": { revisions: { v2: files }, token: "hf_secret" } });
  using receiver = await startSite();
  const trees = twoTrees({ "notes.txt": "hello" });
  const { url } = await serveWith(trees, { huggingFaceUrl: hub.url, outbound: { allow: ["127.0.0.1"] } });
  const dialog = page.getByRole("dialog");
  const check = async (screen: string) => {
    expect.soft(await violations(page), screen).toEqual([]);
  };
  await signIn(page, `${url}/settings/general`);
  await page.setViewportSize({ width: 390, height: 900 });

  await page.getByLabel("Transfers at once").fill("7");
  await page.keyboard.press("Enter");
  await page.getByText("Saved.").waitFor();
  await check("general");
  expect(await (await page.request.get(`${url}/api/v1/settings`)).json()).toMatchObject({ concurrentTransfers: 7 });

  await link(page, "Webhooks").click();
  await button(page, "Add webhook").click();
  await dialog.getByLabel("Path ends with").fill(".parquet");
  await dialog.getByLabel("Address").fill(`http://127.0.0.2:${receiver.port}`);
  await page.keyboard.press("Enter");
  await shows(dialog.getByRole("alert"), "not among the hosts");
  await check("webhook form");
  await dialog.getByLabel("Address").fill(receiver.url);
  await page.keyboard.press("Enter");
  expect(await dialog.getByLabel("Secret", { exact: true }).inputValue()).toMatch(/^whsec_/);
  await button(dialog, "Done").click();
  await button(page, "Send a test").click();
  await shows(pane(page, receiver.url), /Working.*It answered 200 OK/);
  await check("webhooks");

  await page.goto(`${url}/files`);
  await fromUploadMenu(page, "Import from Hugging Face");
  await dialog.getByLabel("Repository").fill(`${hub.url}/datasets/acme/rows/tree/v2`);
  await dialog.getByLabel("Leave out").fill("*.{csv,tsv}");
  await page.keyboard.press("Enter");
  await shows(dialog.getByRole("alert"), "give a token");
  await dialog.getByLabel("Token").fill("hf_secret");
  await page.keyboard.press("Enter");
  await shows(dialog, "2 files, 200 KB");
  await check("import form");
  await button(dialog, "Import").click();
  await button(dialog, "Done").waitFor();
  await check("import done");
  expect(read(trees.original, "rows/README.md")).toBe("rows");
  await expect.poll(() => receiver.visits.at(-1).body).toContain('"key":"rows/data/train.parquet"');
});
