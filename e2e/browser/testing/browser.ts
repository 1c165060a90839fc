import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { test as base, expect } from "vitest";
import { launchChromium } from "../chromium.ts";

/** Waits end on a condition. This only bounds a failure, so it is generous to a busy machine. */
export const patience = { timeout: 45_000 };

/** Gives each test a page with no cookies, and fails it on an uncaught error or a request to another host. */
export const test = base.extend<{ browser: Browser; device: BrowserContextOptions; page: Page }>({
  browser: [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's needs from this pattern.
    async ({}, use) => {
      await using browser = await launchChromium();
      await use(browser);
    },
    { scope: "file" },
  ],
  device: {},
  page: async ({ browser, device }, use) => {
    const viewport = { width: 1440, height: 900 };
    await using context = await browser.newContext({ viewport, timezoneId: "UTC", reducedMotion: "reduce", ...device });
    context.setDefaultTimeout(patience.timeout);
    const page = await context.newPage();
    const trouble: string[] = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("request", (request) => {
      // A blob's address holds that of the page that made it.
      const { hostname } = new URL(request.url().replace(/^blob:/, ""));
      if (hostname !== "127.0.0.1") trouble.push(`It asked for ${request.url()}`);
    });
    await use(page);
    expect(trouble).toEqual([]);
  },
});
