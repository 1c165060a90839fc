import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";
import { toolRules } from "../sandbox/sandbox.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { hasRed, layBait, plainPicture } from "../testing/bait.ts";
import { screenshot } from "../webpage/chromium.ts";
import { render } from "./render.ts";

function drawPage(html: string | Buffer) {
  const file = join(scratch(), "page.html");
  writeFileSync(file, html);
  return draw(render, file, { category: "webpage", format: "html" });
}

/** Blue by its own style, with a green picture of its own at the lower right. Whatever else loads or runs is red. */
async function nosyPage(bases: string[]) {
  const green = `data:image/png;base64,${(await plainPicture("lime")).toString("base64")}`;
  const script = "<script>document.body.style.background = 'red'</script>";
  const links = bases.map(
    (base) => `<meta http-equiv="refresh" content="0; url=${base}/secret.html">
      <link rel="stylesheet" href="${base}/secret.css"><style>@import "${base}/secret.css";</style>
      <link rel="preconnect" href="${base}"><link rel="prefetch" href="${base}/a"><link rel="icon" href="${base}/b">
      <img src="${base}/secret.png"><iframe src="${base}/secret.html"></iframe><object data="${base}/secret.html"></object>
      <iframe srcdoc="<img src='${base}/secret.png'>${script}"></iframe><video src="${base}/c" poster="${base}/secret.png"></video>
      <svg><image href="${base}/secret.png"/></svg><p style="background: url(${base}/secret.png)">Text</p>`,
  );
  return `<!doctype html>${links.join("")}<style>body { background: blue } iframe, object, video, svg { height: 60px }</style>
    <img src="${green}" style="position: fixed; right: 0; bottom: 0; width: 20%">${script}`;
}

async function expectOnlyItsOwn(bytes: Uint8Array) {
  const pixels = await pixelsOf(bytes);
  expect([pixels.colourAt(0.02, 0.98), pixels.colourAt(0.98, 0.98), hasRed(pixels)]).toEqual(["blue", "green", false]);
}

test("a page fills the preview with its own styles and pictures, and reaches nothing else", async () => {
  const { files, web, calls } = await layBait();
  await expectOnlyItsOwn((await drawPage(await nosyPage([web, files]))).bytes);
  expect(calls).toEqual([]);
});

test("Chromium's settings alone keep a page from scripts, files and the network", async () => {
  const { files, web, calls } = await layBait();
  const html = Buffer.from(await nosyPage([web, files]));
  const window = { width: 1200, height: 800, deviceScaleFactor: 1 };
  const { signal } = new AbortController();
  await expectOnlyItsOwn(await screenshot({ html, window, signal }, { ...toolRules, isConfined: false }));
  expect(calls).toEqual([]);
});

test("an enormous page and a missing Chromium each give their reason", async () => {
  await expect(drawPage(Buffer.alloc(11e6, " "))).rejects.toThrow("it is larger than 10");
  vi.stubEnv("PATH", scratch());
  const drawing = drawPage("<p>Hello").finally(() => vi.unstubAllEnvs());
  await expect(drawing).rejects.toThrow("Chromium is not installed");
});
