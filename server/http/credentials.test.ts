import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { FastifyInstance } from "fastify";
import { expect, test } from "vitest";
import { z } from "zod";
import { logIn, password, serve, type TestServer } from "./testing/server.ts";

const ui = { "index.html": "<p>app</p>" };

async function cookieFrom(url: string): Promise<string> {
  return (await logIn(url)).headers.getSetCookie().join().split(";")[0] ?? "";
}

/** Fastify announces each new instance, which lets a test see every route without the app's help. */
async function serveAndListRoutes(basePath: string): Promise<{ server: TestServer; routes: string[] }> {
  const routes: string[] = [];
  const collect = (message: unknown): void => {
    z.object({ fastify: z.custom<FastifyInstance>() })
      .parse(message)
      .fastify.addHook("onRoute", ({ method, url }) => {
        routes.push(...[method].flat().map((one) => `${one} ${url}`));
      });
  };
  subscribe("fastify.initialization", collect);
  const server = await serve({ ui, config: { basePath } }).finally(() =>
    unsubscribe("fastify.initialization", collect),
  );
  return { server, routes };
}

test.each(["", "/salvor"])("only the UI, sign-in, links and probes need no credentials (base %j)", async (base) => {
  const { server, routes } = await serveAndListRoutes(base);
  await using _ = server;
  const open = new Set<string>();
  for (const headers of [new Headers(), new Headers({ authorization: "Bearer wrong" })]) {
    for (const route of routes) {
      const [method, pattern = ""] = route.split(" ");
      const address = new URL(pattern.replace(":id", "original").replace("*", "x"), server.url);
      if ((await fetch(address, { method, headers })).status !== 401) open.add(route);
    }
  }

  const pages = [`${base}/*`, `${base}/assets/*`, ...(base ? ["/", base] : [])];
  expect(routes).toContain(`GET ${base}/metrics`);
  expect(open).toEqual(
    new Set([
      ...["GET", "POST"].map((method) => `${method} ${base}/api/v1/login`),
      ...["login", "callback"].map((step) => `GET ${base}/api/v1/oidc/${step}`),
      ...["", "/entries", "/content", "/preview", "/archive"].map((end) => `GET ${base}/api/v1/public/:key${end}`),
      `GET ${base}/api/v1/public/:key/downloads/:id`,
      `HEAD ${base}/api/v1/public/:key/content`,
      `POST ${base}/api/v1/public/:key/unlock`,
      `GET ${base}/healthz`,
      `GET ${base}/readyz`,
      ...pages.flatMap((page) => [`GET ${page}`, `HEAD ${page}`]),
    ]),
  );
});

test("an address with no route is refused before it is found missing", async () => {
  await using server = await serve();
  const refused = await fetch(`${server.url}elsewhere`, { method: "DELETE" });
  expect(refused.status).toBe(401);
  expect(refused.headers.get("www-authenticate")).toMatch(/^Bearer/);
  expect(await (await server.api("nothing")).json()).toMatchObject({ error: "NotFound" });
});

test("the cookie signs a browser in, and is kept from scripts, other sites and other paths", async () => {
  await using server = await serve({ config: { basePath: "/salvor" } });
  const [cookie = "", ...attributes] = (await logIn(server.url)).headers.getSetCookie().join().split("; ");
  expect(attributes.sort()).toEqual(["HttpOnly", "Max-Age=28800", "Path=/salvor", "SameSite=Strict"]);
  const session = await fetch(`${server.url}api/v1/session`, { headers: { cookie } });
  expect(await session.json()).toMatchObject({ username: "admin", role: "admin", source: "password" });
});

test("the cookie is Secure behind a proxy that ends TLS", async () => {
  await using server = await serve();
  const response = await logIn(server.url, password, { "x-forwarded-proto": "https" });
  expect(response.headers.get("set-cookie")).toContain("; Secure");
});

test("two servers on one host do not overwrite each other's cookie", async () => {
  await using first = await serve();
  await using second = await serve();
  const names = [await cookieFrom(first.url), await cookieFrom(second.url)].map((cookie) => cookie.split("=")[0]);
  expect(names[0]).not.toBe(names[1]);
});

test("a write with the cookie is accepted from Salvor's own page only", async () => {
  await using server = await serve();
  const cookie = await cookieFrom(server.url);
  const { host } = new URL(server.url);
  const isAccepted = async (headers: Record<string, string>): Promise<boolean> => {
    const init = { method: "POST", headers: { cookie, ...headers } };
    const { status } = await fetch(`${server.url}api/v1/jobs/none/cancel`, init);
    expect([403, 404]).toContain(status);
    return status === 404;
  };

  expect(await isAccepted({ "sec-fetch-site": "same-origin", origin: "https://public.example" })).toBe(true);
  expect(await isAccepted({ origin: `http://${host}` })).toBe(true);
  expect(await isAccepted({ origin: `https://${host}` })).toBe(true);
  expect(await isAccepted({ origin: "https://public.example", "x-forwarded-host": "public.example:443" })).toBe(true);
  expect(await isAccepted({})).toBe(true);

  expect(await isAccepted({ "sec-fetch-site": "cross-site" })).toBe(false);
  expect(await isAccepted({ "sec-fetch-site": "same-site", origin: `http://${host}` })).toBe(false);
  expect(await isAccepted({ origin: "http://other.example" })).toBe(false);
  expect(await isAccepted({ origin: "http://127.0.0.1:1" })).toBe(false);
  expect(await isAccepted({ origin: "null" })).toBe(false);
  expect(await isAccepted({ origin: "http://other.example", authorization: "Basic eDp5" })).toBe(false);
});

test("a wrong token does not fall back on the cookie", async () => {
  await using server = await serve();
  const headers = { cookie: await cookieFrom(server.url), authorization: "Bearer wrong" };
  expect((await fetch(`${server.url}api/v1/session`, { headers })).status).toBe(401);
});

test("another site cannot sign a browser in", async () => {
  await using server = await serve();
  expect((await logIn(server.url, password, { "sec-fetch-site": "cross-site" })).status).toBe(403);
});
