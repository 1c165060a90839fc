import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import sharp from "sharp";
import { expect } from "vitest";
import { onePagePdf } from "../../cli/demo/pdf.ts";
import { twoTrees } from "../../server/storage/testing/scratch.ts";
import { patience, test } from "./testing/browser.ts";
import { button, link, open, pane, shows } from "./testing/steps.ts";
import { blockedOn, editor, expectAccessible, view, viewer } from "./testing/viewing.ts";

const picture = (width: number, background = "teal") =>
  sharp({ create: { width, height: 300, channels: 3, background } });
const lines = (count: number, line: (number: number) => string) =>
  Array.from({ length: count }, (_, at) => `${line(at + 1)}\n`).join("");
const widthOf = (page: Page, name: string) =>
  viewer(page)
    .getByRole("img", { name, exact: true })
    .evaluate((image: HTMLImageElement) => image.naturalWidth);

/** Twenty minutes of silence, which is more than a browser fetches ahead. */
function wave() {
  const bytes = Buffer.alloc(44 + 1200 * 8000, 0x80);
  bytes.write("524946460000000057415645666d74201000000001000100401f0000401f00000100080064617461", "hex");
  bytes.writeUInt32LE(bytes.length - 8, 4);
  bytes.writeUInt32LE(bytes.length - 44, 40);
  return bytes;
}

async function film(page: Page) {
  const bytes = await page.evaluate(async () => {
    const canvas = document.createElement("canvas");
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm;codecs=vp8" });
    const parts: Blob[] = [];
    recorder.ondataavailable = ({ data }) => data.size > 0 && parts.push(data);
    recorder.start(100);
    for (let frame = 0; parts.length < 4; frame++) {
      canvas.getContext("2d").fillRect(frame % 300, 0, 1, 150);
      await new Promise(requestAnimationFrame);
    }
    await new Promise((onstop) => Object.assign(recorder, { onstop }).stop());
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
  });
  return Buffer.from(bytes);
}

const seek = (page: Page, tag: string, time: number) =>
  page.locator(tag).evaluate(async (media: HTMLMediaElement, currentTime) => {
    if (media.readyState === 0) await new Promise((onloadedmetadata) => Object.assign(media, { onloadedmetadata }));
    await new Promise((onseeked) => Object.assign(media, { onseeked, currentTime }));
    return media.currentTime;
  }, time);

test("each kind of file is shown in its own way, and nothing breaks the content security policy", async ({ page }) => {
  const files = {
    "pictures/a #1.png": await picture(2400).png().toBuffer(),
    "pictures/b.txt": "not a picture",
    "pictures/c\udce9.tiff": await picture(400).tiff().toBuffer(),
    "pictures/d.jpg": "damaged",
    "song #1.wav": wave(),
    "film%.webm": await film(page),
    "bill\udce9 #1.pdf": onePagePdf("Invoice 42", ["Twelve apples"]),
    "broken.pdf": "%PDF-1.4 and no more",
    "read me.md": `# Title\n\n<b id="raw">raw</b>\n\n![far](https://example.com/a.png) ![near](pictures/a%20%231.png) [bad](javascript:alert(1))\n\n| a | b |\n|-|-|\n| 1 | 2 |\n`,
    "main.py": "def greet(name):\n    return 'hello'  # a comment\n",
    "prices.csv": Buffer.from(`\ufeffName;Preis\r\n${lines(50_000, (row) => `Müller ${row};${row},50`)}`, "utf16le"),
    "huge.log": lines(400_000, (line) => `entry number ${line}`),
    "empty.txt": "",
    "data.bin": Buffer.alloc(2000),
  };
  const blocked = blockedOn(page);
  const trees = twoTrees(files, "zip -qr all.zip pictures; tar czf all.tar.gz pictures");
  await open(page, trees, "--base-path", "/under");
  const shown = viewer(page);

  await view(page, "a #1.png", "pictures");
  await shows(shown, "1 of 3");
  await shows(shown, "2400 × 300");
  await page.keyboard.press("+");
  await shows(shown.getByLabel("Zoom", { exact: true }), "75%");
  await expectAccessible(page, "picture");
  await page.keyboard.press("0");
  await page.keyboard.press("ArrowRight");
  await shows(shown, "Converted for this browser");
  expect(await widthOf(page, "c\\xe9.tiff")).toBeGreaterThan(0);
  await page.keyboard.press("ArrowRight");
  await shows(shown, "This picture can’t be shown");
  await page.keyboard.press("Escape");
  await shown.waitFor({ state: "detached" });

  await view(page, "song #1.wav");
  expect(await seek(page, "audio", 1150)).toBe(1150);
  await view(page, "film%.webm");
  expect(await seek(page, "video", 0.1)).toBeCloseTo(0.1);

  await view(page, "bill\udce9 #1.pdf");
  await shows(pane(page, "Pages"), "Twelve apples");
  const banner = (canvas: HTMLCanvasElement) => [...canvas.getContext("2d").getImageData(5, 5, 1, 1).data];
  expect((await shown.locator("canvas").evaluate(banner))[2]).toBeLessThan(100);
  await expectAccessible(page, "pdf");
  await view(page, "broken.pdf");
  await shows(shown, "This PDF can’t be shown");

  await view(page, "read me.md");
  await shown.getByRole("heading", { name: "Title" }).waitFor();
  await shows(shown, /<b id="raw">raw<\/b>.*not loaded: far/s);
  await expect.poll(() => widthOf(page, "near"), patience).toBe(2400);
  expect(await pane(page, "Page").locator("a, #raw").count()).toBe(0);
  await expectAccessible(page, "markdown");

  await view(page, "main.py");
  await editor(page).locator("span", { hasText: /^def$/ }).waitFor();

  await view(page, "prices.csv");
  await shows(shown, "50,000 rows, 2 columns");
  await pane(page, "Table").press("End");
  await shows(shown.getByRole("row").last(), "Müller 5000050000,50");
  expect(await shown.getByRole("row").count()).toBeLessThan(100);
  await expectAccessible(page, "table");

  const lengths: number[] = [];
  page.on(
    "response",
    (answer) => answer.url().endsWith("huge.log") && lengths.push(Number(answer.headers()["content-length"])),
  );
  await view(page, "huge.log");
  await shows(editor(page), "entry number 400000");
  await button(shown, "Start").click();
  await shows(editor(page), /^entry number 1entry/);
  const end = Number(/to ([\d,]+) of/.exec(await shown.textContent())[1].replaceAll(",", ""));
  await button(shown, "Later").click();
  await shows(editor(page), new RegExp(`^${files["huge.log"].slice(end, end + 40).split("\n")[0]}entry`));
  expect(Math.max(...lengths)).toBe(256 * 1024);

  for (const name of ["all.zip", "all.tar.gz"]) {
    await view(page, name);
    await shown.getByRole("heading", { name }).waitFor();
    await shown.getByRole("cell", { name: "pictures/a #1.png" }).waitFor();
  }

  await view(page, "empty.txt");
  await shows(shown, "0 bytes");
  await view(page, "gone.txt");
  await shows(shown, "This could not be loaded");
  await view(page, "data.bin");
  const [download] = await Promise.all([page.waitForEvent("download"), link(shown, "Download it").click()]);
  expect(readFileSync(await download.path())).toEqual(files["data.bin"]);
  expect(blocked).toEqual([]);
});

test("a changed text or picture opens side by side from Changes", async ({ page }) => {
  const before = lines(300, (line) => `setting${line} = "é"`);
  const trees = twoTrees(
    {
      "app #\udce9.toml": Buffer.from(before, "latin1"),
      "ends.txt": "a\nb\n",
      "photo.png": await picture(400).png().toBuffer(),
    },
    String.raw`for f in app*; do iconv -f latin1 -t utf8 "$f" | sed 's/^setting150 /renamed /' > new; mv new "$f"; done
      printf 'a\r\nb\r\n' > ends.txt`,
  );
  await picture(500, "tomato").toFile(`${trees.original}/photo.png`);
  await open(page, trees);
  const shown = viewer(page);

  await button(page, "Compare app #\\xe9.toml").click();
  await shows(shown, "1 difference");
  expect(await shown.locator(".cm-changedLine").allTextContents()).toEqual(['setting150 = "é"', 'renamed = "é"']);
  await expectAccessible(page, "diff");
  await page.keyboard.press("Escape");

  await button(page, "Compare ends.txt").click();
  await shows(shown, "differ only in line ends");
  await button(shown, "Close").click();

  await page.setViewportSize({ width: 390, height: 800 });
  await button(page, "Compare photo.png").click();
  await shows(shown, /Restore point.*400 × 300.*Now in.*500 × 300/);
  await expectAccessible(page, "picture diff");
});

test("a stored page or drawing never runs as the app", async ({ page }) => {
  const script = `localStorage.setItem("ran", "yes"); fetch("/api/v1/session?ran")`;
  const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="80" height="80" onload='${script}'>
    <script>${script}</script><script href="content?path=code.js"/><circle r="40"/></svg>`;
  const html = `<!doctype html><script>${script}</script><img src="x" onerror='${script}'>`;
  const pages = ["a.html", "a.xhtml", "a.xml", "a.md", "page.png", "page.mp4"];
  const files = { "a.svg": drawing, "code.js": script, ...Object.fromEntries(pages.map((name) => [name, html])) };
  const { url } = await open(page, twoTrees(files));
  const address = (name: string) => `${url}/api/v1/locations/original/content?path=${name}`;
  const ran: string[] = [];
  page.on("request", (request) => request.url().endsWith("?ran") && ran.push(request.url()));

  await view(page, "a.svg");
  expect(await widthOf(page, "a.svg")).toBe(80);
  await view(page, "a.html");
  await shows(editor(page), "<script>");
  await view(page, "a.md");
  await shows(pane(page, "Page"), "<script>");
  // The app's policy allows scripts from its own origin, which is also where stored files are.
  await expect(page.addScriptTag({ url: address("code.js") })).rejects.toThrow();

  await page.goto(address("a.svg"));
  expect(await page.evaluate(() => [window.origin, document.querySelectorAll("circle").length])).toEqual(["null", 1]);
  for (const name of pages) {
    await page.goto(address(name));
    expect(await page.locator("script").count(), name).toBe(0);
  }

  await page.goto(`${url}/healthz`);
  expect([ran, await page.evaluate(() => localStorage.getItem("ran"))]).toEqual([[], null]);
  // Given the chance, the same script leaves both traces.
  await page.goto(url);
  await page.evaluate(script);
  expect([ran.length, await page.evaluate(() => localStorage.getItem("ran"))]).toEqual([1, "yes"]);
});
