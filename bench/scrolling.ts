/** The Files screen in Chromium. Its peer is itself, on a folder that is a hundred times smaller. */
import type { Browser } from "playwright-core";
import { z } from "zod";
import { counted } from "../contract/units.ts";
import { launchChromium } from "../e2e/browser/chromium.ts";
import { type Salvor, startSalvor } from "./browsing/servers.ts";
import { fillFolder, scale } from "./browsing.ts";
import { Disk } from "./disk.ts";
import type { Figure } from "./measure.ts";

const frames = 300;
const pixelsPerFrame = 100;

/** Runs in the page: scrolls up from the end, a step each frame, and answers the milliseconds between frames. */
const scrollUp = `(async () => {
  const gaps = [];
  let last = await new Promise(requestAnimationFrame);
  while (gaps.length < ${frames}) {
    scrollBy(0, -${pixelsPerFrame});
    const now = await new Promise(requestAnimationFrame);
    gaps.push(now - last);
    last = now;
  }
  return gaps;
})()`;

async function frameTimes(browser: Browser, salvor: Salvor, folder: string, count: number): Promise<number[]> {
  await using page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.goto(new URL(`/files?from=original&path=${folder}`, salvor.url).href);
  await page.getByLabel("Password", { exact: true }).fill(salvor.password);
  await page.keyboard.press("Enter");
  const row = (index: number): string => `photo ${index}.jpg`;
  await page.getByText(row(1), { exact: true }).waitFor();
  const isAtEnd = `scrollTo(0, document.body.scrollHeight), document.body.innerText.includes("${row(count)}")`;
  // Not waitForFunction: the page's Content-Security-Policy refuses the eval that it needs.
  for (let tries = 0; !(await page.evaluate(isAtEnd)); tries++) {
    if (tries > 1200) throw new Error(`The page never reached the end of ${folder}.`);
    await page.waitForTimeout(100);
  }
  const gaps = z.array(z.number()).parse(await page.evaluate(scrollUp));
  if (await page.getByText(row(count), { exact: true }).count()) throw new Error("The page did not scroll.");
  return gaps.toSorted((one, other) => one - other);
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
const describe = (gaps: number[]): string =>
  `${mean(gaps).toFixed(1)} ms a frame, the slowest ${gaps.at(-1)?.toFixed(0)} ms`;

export async function* scrolling(): AsyncGenerator<Figure> {
  const [few, many] = [1000, Math.max(1000, Math.round(100_000 * scale))];
  using disk = new Disk();
  fillFolder(disk, "few", few);
  fillFolder(disk, "many", many);
  await using salvor = await startSalvor(disk.folder);
  await using browser = await launchChromium();
  const small = await frameTimes(browser, salvor, "few", few);
  const large = await frameTimes(browser, salvor, "many", many);
  yield {
    work: `scroll a folder of ${counted(many, "file")}, all loaded`,
    measured: `${describe(large)}; with ${counted(few, "file")} ${describe(small)}`,
    value: mean(large) / mean(small),
    unit: "x",
    target: 1.25,
  };
}
