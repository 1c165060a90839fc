import { writeFileSync } from "node:fs";
import type { Page, Request } from "playwright-core";
import { expect } from "vitest";
import { song } from "../../cli/demo/songs.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { beside, dialog, item, named, row } from "./testing/files.ts";
import { hasColour, sizeOf } from "./testing/pixels.ts";
import { serve } from "./testing/salvor.ts";
import { film, heic, pdf, photo, slides } from "./testing/samples.ts";
import { button, link, shows, signIn } from "./testing/steps.ts";
import { blockedOn, expectAccessible, view, viewer } from "./testing/viewing.ts";

const tile = (page: Page, path: string) => page.getByRole("listitem").filter({ has: named(page, path) });
const pathOf = (request: Request) => new URL(request.url()).searchParams.get("path");
const go = (page: Page, address: string) => page.evaluate((to) => history.pushState(null, "", to), address);

async function post(page: Page, url: string, data: object) {
  const answer = await page.request.post(url, { data, headers: { origin: new URL(url).origin } });
  expect(answer.ok(), await answer.text()).toBe(true);
  return answer.json();
}

test("every kind of file has its picture in lists, tiles, the viewer and share links", async ({ page }) => {
  const trees = twoTrees({
    "all/album/cover.jpg": await photo("yellow"),
    "all/broken.jpg": "",
    "all/film.mp4": film(),
    "all/page.html": '<!doctype html><body style="background: blue">',
    "all/paper.pdf": pdf(["1 0 0", "0 1 0", "0 0 1"]),
    "all/phone.heic": await heic("lime"),
    "all/photo #1.jpg": await photo("red"),
    "all/song.wav": song({ artist: "A", album: "B", title: "C", track: 1, year: 2000, cover: await photo("cyan") }),
    "all/talk.odp": slides(["#ff0000", "#00ff00", "#0000ff"]),
  });
  const blocked = blockedOn(page);
  const clips: Request[] = [];
  page.on("request", (request) => request.url().includes("strategy=clip") && clips.push(request));
  const { url } = await serve(trees);
  await signIn(page, `${url}/files?from=original&path=all`);

  const colours = { album: "rg", "film.mp4": "r", "page.html": "b", "paper.pdf": "r", "phone.heic": "g" };
  for (const [name, colour] of Object.entries({ ...colours, "photo #1.jpg": "r", "song.wav": "gb", "talk.odp": "r" }))
    await hasColour(row(page, `all/${name}`).locator("img"), colour);
  const thumbnail = row(page, "all/photo #1.jpg").locator("img");
  expect(await sizeOf(thumbnail)).toEqual([128, 128]);

  // Nothing but the event tells the page of this change.
  writeFileSync(`${trees.original}/all/photo #1.jpg`, await photo("blue"));
  await post(page, `${url}/api/v1/locations/original/previews`, { path: "all/photo #1.jpg" });
  await hasColour(thumbnail, "b");

  await beside(page, "all/broken.jpg").click({ button: "right" });
  await item(page, "Details").click();
  await shows(dialog(page), /Salvor has no picture of it: .*empty/);
  expect(await dialog(page).or(row(page, "all/broken.jpg")).locator("img").count()).toBe(0);
  await button(dialog(page), "Close").click();

  await go(page, "files?from=original&path=all&view=grid");
  const video = tile(page, "all/film.mp4");
  await video.hover();
  await hasColour(video.locator("img"), "r");
  expect(await sizeOf(video.locator("img"))).toEqual([384, 384]);
  expect(await violations(page)).toEqual([]);
  expect(clips).toEqual([]);
  await page.emulateMedia({ reducedMotion: "no-preference" });
  await hasColour(video.locator("[data-clip]"), "b");
  await page.mouse.move(0, 0);
  await video.locator("[data-clip]").waitFor({ state: "detached" });
  await page.keyboard.press("Home");
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowRight");
  await hasColour(video.locator("[data-clip]"), "b");
  await page.emulateMedia({ reducedMotion: "reduce" });

  const shown = viewer(page);
  const number = page.getByLabel("Page number");
  await view(page, "talk.odp", "all");
  await hasColour(shown.getByAltText("Page 1 of talk.odp"), "r");
  await button(shown, "Next page").click();
  await hasColour(shown.getByAltText("Page 2 of talk.odp"), "g");
  await page.keyboard.press("PageDown");
  await page.keyboard.press("PageDown");
  await hasColour(shown.getByAltText("Page 3 of talk.odp"), "b");
  await shows(number, "Page 3 of 3");
  await expectAccessible(page, "slides");

  await view(page, "paper.pdf", "all");
  await shown.locator("canvas").first().waitFor();
  await page.keyboard.press("End");
  await shows(number, "Page 3 of 3");
  await button(shown, "Previous page").click();
  await shows(number, "Page 2 of 3");

  await view(page, "phone.heic", "all");
  await hasColour(shown.getByAltText("phone.heic"), "g");
  await view(page, "broken.jpg", "all");
  await shows(shown, /This picture can’t be shown.*empty/);
  await view(page, "page.html", "all");
  await shown.getByText("Page", { exact: true }).click();
  await hasColour(shown.getByAltText("page.html"), "b");
  await button(shown, "Close").click();

  await link(page, "Settings").click();
  await link(page, "Previews").click();
  await shows(page.getByRole("main"), /Every tool for other files is installed.*[1-9][\d.]* [kKM]B of 256 MB used/);

  const folder = await post(page, `${url}/api/v1/shares`, { location: "original", path: "all" });
  const file = await post(page, `${url}/api/v1/shares`, { location: "original", path: "all/talk.odp" });
  await page.context().clearCookies();
  await page.goto(`${url}/s/${folder.key}`);
  await hasColour(page.getByRole("listitem").filter({ hasText: "song.wav" }).locator("img"), "gb");
  await page.goto(`${url}/s/${file.key}`);
  await button(page, "Next page").click();
  await hasColour(page.getByAltText("talk.odp"), "g");
  expect(await violations(page)).toEqual([]);
  expect(blocked).toEqual([]);
});

test("slow previews hold up nothing, what flies by is not asked for, and missing tools are named", async ({ page }) => {
  const [video, red] = [film(), await photo("red")];
  const numbered = (count: number) => Array.from({ length: count }, (_, at) => String(at).padStart(4, "0"));
  const files = [
    ...numbered(7).map((number) => [`a${number}.mp4`, video]),
    ...numbered(1500).map((number) => [`b${number}.jpg`, red]),
  ];
  const trees = twoTrees(Object.fromEntries(files), "rm *");
  const { url } = await serve(trees, [], ["env", "PATH=/nowhere"]);
  const asked: string[] = [];
  const dropped: string[] = [];
  page.on("request", (request) => request.url().includes("/preview?") && asked.push(pathOf(request)));
  page.on("requestfailed", (request) => dropped.push(pathOf(request)));
  // The faults: no video's preview ever comes, and the server's queue is full once.
  await page.route(/preview\?path=a/, () => {});
  await page.route(/preview\?path=b0000/, (route) => route.fulfill({ status: 503, json: { message: "Full." } }), {
    times: 1,
  });
  await signIn(page, url);
  await shows(page.getByRole("heading", { level: 1 }), /1,500 pictures/);
  await hasColour(row(page, "b0000.jpg").locator("img"), "r");
  expect(asked.filter((path) => path.endsWith(".mp4"))).toEqual(["a0000.mp4"]);

  await page.evaluate(async () => {
    while (window.scrollY + window.innerHeight < document.documentElement.scrollHeight - 1) {
      window.scrollBy(0, 2500);
      await new Promise(requestAnimationFrame);
    }
  });
  await hasColour(row(page, "b1499.jpg").locator("img"), "r");
  await expect.poll(() => dropped, patience).toContain("a0000.mp4");
  expect(asked.filter((path) => path > "b0020" && path < "b1475")).toEqual([]);

  await go(page, "settings/previews");
  await shows(page.getByRole("listitem", { name: "LibreOffice" }), /can’t be paged through.*Missing/);
  await shows(page.getByRole("main"), /full image.*apt-get install ffmpeg libreoffice-writer-nogui .* chromium/);
  await page.setViewportSize({ width: 390, height: 800 });
  expect(await violations(page)).toEqual([]);
});
