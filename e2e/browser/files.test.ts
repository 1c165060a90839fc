import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { read } from "./testing/disk.ts";
import { beside, choose, dialog, dock, holds, item, namesIn, row, upload } from "./testing/files.ts";
import { startProxy } from "./testing/proxy.ts";
import { password, serve } from "./testing/salvor.ts";
import { button, heading, link, pane, shows, signIn } from "./testing/steps.ts";

test("a folder is sorted, picked from and changed by keys and mouse, with a check first and Undo after", async ({
  page,
}) => {
  const trees = twoTrees(
    { "f1.txt": "1", "f2.txt": "222", "f10.txt": "10", ".hidden": "", "sub/f1.txt": "other" },
    "mkfifo zpipe",
  );
  const { original } = trees;
  const { url } = await serve(trees);
  await signIn(page, `${url}/files`);
  const contents = pane(page, "Contents");
  await shows(page.getByRole("navigation", { name: "Locations" }), /B of .* used/);
  await shows(contents, /5 items.*sub.*f1\.txt.*f2\.txt.*f10\.txt/);
  await button(page, "Size").click();
  await button(page, "Sort and show").click();
  await item(page, "Hidden files").click();
  await shows(contents, /6 items.*sub.*\.hidden.*f1\.txt.*f10\.txt.*f2\.txt/);

  await page.getByLabel("Select sub").check();
  await page.getByLabel("Select f1.txt").click({ modifiers: ["Shift"] });
  await page.getByLabel("Select sub").uncheck();
  await page.keyboard.press("Space");
  await page.keyboard.press("Delete");
  await shows(dialog(page), "will be deleted");
  await page.keyboard.press("Escape");
  await dialog(page).waitFor({ state: "detached" });
  await shows(pane(page, "Selection"), "4 selected");
  await beside(page, "f1.txt").click();
  await link(page, "f2.txt").click({ modifiers: ["Shift"] });
  await shows(pane(page, "Selection"), "3 selected");
  await page.keyboard.press("Shift+ArrowUp");
  await button(page, "Move").click();
  await button(dialog(page), "sub").click();
  await button(page, "Move here").click();
  await shows(dialog(page), /1 name is already taken.*f1\.txt/);
  await page.getByRole("radio", { name: "Overwrite" }).check();
  await button(dialog(page), "Move").click();
  await shows(dock(page), "Moved f1.txt and 1 more");
  expect([namesIn(original, "sub"), read(original, "sub/f1.txt")]).toEqual([["f1.txt", "f10.txt"], "1"]);
  await button(dock(page), "Undo").click();
  await shows(dock(page), "Undone");
  expect([read(original, "f1.txt"), read(original, "sub/f1.txt")]).toEqual(["1", "other"]);

  await beside(page, "zpipe").dragTo(row(page, "sub"));
  await shows(dock(page), "Moved zpipe");
  await beside(page, "f2.txt").click();
  await page.keyboard.press("Control+c");
  await page.keyboard.press("Control+v");
  await row(page, "f2 (copy).txt").waitFor();
  await page.keyboard.press("Escape");
  await page.keyboard.press("Home");
  await page.keyboard.press("Enter");
  await shows(heading(page), "sub");
  await page.keyboard.press("Control+v");
  await row(page, "sub/f2.txt").waitFor();
  await button(page, "New").click();
  await item(page, "New folder").click();
  await page.getByLabel("Name", { exact: true }).fill("fresh");
  await page.keyboard.press("Enter");
  await beside(page, "sub/fresh").dragTo(page.getByRole("navigation", { name: "Folder" }).getByRole("link").first());
  await shows(dock(page), "Moved fresh");
  expect(namesIn(original)).toContain("fresh");
  await button(page, "New").click();
  await item(page, "New text file").click();
  await page.getByLabel("Name", { exact: true }).press("Enter");
  await shows(dialog(page).last(), "Untitled.txt");
  await holds(original, "sub", ["Untitled.txt", "f1.txt", "f2.txt", "zpipe"]);

  await page.goto(`${url}/activity`);
  await shows(
    page.getByRole("main"),
    /Saved Untitled\.txt.*Moved fresh.*Created the folder fresh.*Copied f2\.txt.*Move of f1\.txt and 1 more/,
  );

  const headers = { origin: url };
  await page.request.post(`${url}/api/v1/users`, { headers, data: { username: "vera", password, role: "viewer" } });
  await page.request.post(`${url}/api/v1/login`, { headers, data: { username: "vera", password } });
  await page.goto(`${url}/files`);
  await beside(page, "f2.txt").click({ button: "right" });
  await shows(page.getByRole("menu"), /^DownloadDownload as ZIPDownload as tarDetails$/);
  expect(await button(page, "Upload").count()).toBe(0);
});

test("an upload passes a 1 MB proxy, pauses, and goes on after a restart and a reload; a folder is one job", async ({
  page,
}) => {
  const trees = twoTrees({ "album/a.txt": "a", "album/disc 2/b.txt": "b" }, "rm -r album");
  const { original, restored } = trees;
  const film = randomBytes(5_500_000);
  writeFileSync(join(restored, "film.bin"), film);
  const first = await serve(trees);
  const proxy = await startProxy(first.url);
  proxy.stallFrom = 3_000_000;
  await signIn(page, `${proxy.url}/files`);
  await upload(page, join(restored, "film.bin"));
  await expect.poll(() => proxy.stalled, patience).toBe(1);
  await button(dock(page), "Pause").click();
  await shows(dock(page), /Paused · [\d.]+ MB of 5\.5 MB/);
  expect(namesIn(original)).toEqual([]);

  await first.kill();
  Object.assign(proxy, { target: (await serve(trees)).url, stallFrom: Number.POSITIVE_INFINITY, offsets: [] });
  await signIn(page, `${proxy.url}/files`);
  await shows(page.getByRole("main"), "The upload of film.bin is not finished. 3.0 MB arrived");
  await choose(page, () => button(page, "Resume").click(), join(restored, "film.bin"));
  await shows(dock(page), "Saved film.bin");
  expect(proxy.offsets[0]).toBe(3_000_000);
  expect(readFileSync(join(original, "film.bin")).equals(film)).toBe(true);

  proxy.stallFrom = 1;
  await upload(page, join(restored, "film.bin"));
  await shows(dialog(page), "1 name is already taken");
  await button(dialog(page), "Upload").click();
  await expect.poll(() => proxy.stalled, patience).toBe(2);
  await button(dock(page), "Cancel upload").click();
  await page.getByText("Uploading film.bin").waitFor({ state: "detached" });
  expect(await (await page.request.get(`${proxy.url}/api/v1/locations/original/uploads`)).json()).toEqual({
    uploads: [],
  });

  // A drop from the desktop, as the browser itself reports it.
  const devtools = await page.context().newCDPSession(page);
  const data = { items: [], files: [join(restored, "album")], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await devtools.send("Input.dispatchDragEvent", { type, x: 900, y: 500, data });
  }
  await shows(dock(page), "Uploaded");
  expect([read(original, "album/a.txt"), read(original, "album/disc 2/b.txt")]).toEqual(["a", "b"]);
  await button(dock(page), "Undo").click();
  await holds(original, "", ["film.bin"]);
});
