import type { Page, Route } from "playwright-core";
import { expect } from "vitest";
import { violations } from "./testing/axe.ts";
import { patience, test } from "./testing/browser.ts";
import { item } from "./testing/files.ts";
import { startDemo } from "./testing/salvor.ts";
import { button, shows, signIn } from "./testing/steps.ts";

const viewport = { width: 390, height: 800 };
test.override("device", { viewport, isMobile: true, hasTouch: true, timezoneId: "Pacific/Chatham" });

/** The address or the way to a screen, the route that it can't do without, and what it shows with its answer. */
type Screen = [way: string | (() => Promise<unknown>), route: string, loaded: string];

type Answer = (route: Route) => Promise<void>;
const refuse: Answer = (route) => route.fulfill({ status: 500, json: { error: "Internal", message: "Disk on fire." } });

/** Holds the screen's requests, refuses them, cuts them off and at last lets them through. */
async function walk(page: Page, [way, route, loaded]: Screen) {
  const first = Promise.withResolvers<Answer>();
  const asked = Promise.withResolvers<void>();
  let answer: Answer | Promise<Answer> = first.promise;
  await page.route(new RegExp(`/api/v1/${route}(\\?|$)`), async (request) => {
    asked.resolve();
    await (await answer)(request);
  });
  // Some screens ask again by themselves, so the button may be gone before it is pressed.
  const retryUntil = (text: string) =>
    expect
      .poll(async () => {
        const shown = await page.locator("body").innerText();
        if (shown.includes(text) || shown.includes("Running…")) return shown;
        const retries = page.getByRole("button", { name: /^(Try again|Run)$/ });
        await retries.evaluateAll((all: HTMLElement[]) => all.at(-1)?.click());
        return shown;
      }, patience)
      .toContain(text);

  await (typeof way === "string" ? page.evaluate((to) => history.pushState(null, "", to), way) : way());
  await asked.promise;
  await page.getByRole("status").filter({ hasText: "…" }).first().waitFor();
  first.resolve(refuse);
  await shows(page.locator("body"), "Disk on fire.");
  answer = (request) => request.abort();
  await retryUntil("Salvor can’t be reached.");
  answer = (request) => request.continue();
  await retryUntil(loaded);
  await page.unrouteAll({ behavior: "ignoreErrors" });
}

async function expectAccessibleInBothSchemes(page: Page, name: string) {
  expect.soft(await violations(page), name).toEqual([]);
  const colorScheme =
    (await page.locator("html").getAttribute("data-mantine-color-scheme")) === "dark" ? "light" : "dark";
  await page.emulateMedia({ colorScheme });
  await page.locator(`html[data-mantine-color-scheme=${colorScheme}]`).waitFor();
  expect.soft(await violations(page, "html", { runOnly: "color-contrast" }), `${name}, ${colorScheme}`).toEqual([]);
}

test("on a phone in a far zone, every screen tells of waiting, a refusal and a lost connection, and recovers", {
  timeout: 300_000,
}, async ({ page }) => {
  const { url } = await startDemo();
  const choose = async (menu: string, command: string) => {
    await button(page, menu).tap();
    await item(page, command).tap();
  };
  const visitShare = async () => {
    const data = { location: "original", path: "Photos" };
    const share = await page.request.post(`${url}/api/v1/shares`, { data, headers: { origin: url } });
    await page.goto(`${url}/s/${(await share.json()).key}`);
  };
  // The restore point is of 09:20 UTC. A screen comes before any other that would fetch its answer for it.
  const screens: Screen[] = [
    [() => page.goto(`${url}/activity`), "login", "Let’s get your files back"],
    [() => signIn(page), "jobs", "Nothing has been done yet"],
    ["/settings/account", "tokens", "A token lets a script"],
    ["/settings/shares", "shares", "Nothing is shared"],
    ["/settings/users", "users", "You · All locations"],
    ["/settings/audit", "audit", "127.0.0.1"],
    ["/settings/storage", "connections", "No connections yet"],
    ["/settings/webhooks", "webhooks", "No webhooks yet"],
    ["/settings/previews", "previews/status", "Cache"],
    ["/settings/general", "settings", "Transfers at once"],
    ["/", "changes", "2 albums deleted"],
    [() => button(page, "Restore Oasis").tap(), "jobs/plan", "(2.4 MB) will come back"],
    [
      async () => {
        await button(page, "Not now").tap();
        await page.evaluate(() => history.pushState(null, "", "/browse?path=Photos"));
      },
      "locations/restored/entries",
      "Mountains 2024",
    ],
    ["/records", "records/databases", "The backup of 28 May 2025, 22:05"],
    ["/search?text=no+such+name", "locations/original/search", "Nothing matches"],
    ["/files?path=Documents", "locations/original/entries", "Play counts.csv"],
    [() => choose("Actions for Play counts.csv", "Details"), "locations/original/details", "Checksums"],
    ["/files?open=navidrome.toml", "locations/original/content", "MusicFolder"],
    ["/files?path=Documents&open=Play%20counts.csv", "locations/original/content", "27 rows"],
    [() => page.getByRole("tab", { name: "Query" }).tap(), "locations/original/query", "from 1 file"],
    [visitShare, "public/[^/]+", "Evening by the lake.jpg"],
  ];
  for (const screen of screens) {
    await walk(page, screen);
    await expectAccessibleInBothSchemes(page, screen[1]);
    if (screen[1].endsWith("details")) await button(page, "Close").tap();
  }
});
