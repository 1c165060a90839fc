import { expect, test } from "vitest";
import { serve } from "../testing/server.ts";

const script = "console.log('app');".repeat(500);
const ui = {
  "index.html": '<head><base href="/" /></head>',
  "favicon.svg": "<svg/>",
  "assets/index-1a2b.js": script,
};

test.each(["", "/tools/salvor"])("every page of the UI is index.html with its base at %j", async (basePath) => {
  await using server = await serve({ ui, config: { basePath } });
  for (const page of ["", "browse?path=caf%E9", "activity", "index.html", "no/such.page"]) {
    const response = await fetch(server.url + page);
    expect(await response.text()).toBe(`<head><base href="${basePath}/" /></head>`);
    expect(response.headers.get("cache-control")).toBe("no-cache");
  }
  expect(await (await fetch(`${server.url}favicon.svg`)).text()).toBe("<svg/>");
});

test("the top of the host and the bare base path lead to the UI", async () => {
  await using server = await serve({ ui, config: { basePath: "salvor/" } });
  for (const path of ["/", "/salvor"]) expect((await fetch(new URL(path, server.url))).url).toBe(server.url);
  expect(server.url).toMatch(/\d\/salvor\/$/);
});

test("assets are compressed and cached for good, and a missing one is not a page", async () => {
  await using server = await serve({ ui });
  const response = await fetch(`${server.url}assets/index-1a2b.js`, { headers: { "accept-encoding": "gzip" } });
  expect(await response.text()).toBe(script);
  expect(response.headers.get("content-encoding")).toBe("gzip");
  expect(response.headers.get("cache-control")).toMatch(/max-age=31\d{6}, immutable/);

  for (const path of ["assets/index-old.js", "assets/", "assets/..%2F..%2Fmusic"]) {
    const missing = await fetch(server.url + path);
    expect([missing.status, missing.headers.get("cache-control")]).toEqual([404, "no-store"]);
  }
});

test("the page may run its own scripts only, and works over plain http", async () => {
  await using server = await serve({ ui });
  const { headers } = await fetch(server.url);
  const policy = headers.get("content-security-policy")?.split(";");
  expect(policy).toEqual(expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]));
  expect(policy).not.toContain("upgrade-insecure-requests");
  expect(headers.has("strict-transport-security")).toBe(false);
});

test("without a built UI the API works, and the page says how to build it", async () => {
  await using server = await serve();
  expect((await server.api("locations")).status).toBe(200);
  expect(await (await fetch(server.url)).text()).toContain("npm run build");
});
