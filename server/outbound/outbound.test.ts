import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { scratchFolder } from "../http/testing/server.ts";
import { Outbound } from "./outbound.ts";
import { makeCertificate, startSite } from "./testing/site.ts";

// Every server here is the test's own. The one on 127.0.0.2 stands for a host outside the allow list.
const allow = ["127.0.0.1"];
const resolve = async () => ["127.0.0.1"];
const redirectTo = (location: string) => (_, response) => response.writeHead(302, { location }).end();

test("a host outside the list is reached neither directly, nor by a redirect, nor as a proxy", async () => {
  using outside = await startSite(undefined, { host: "127.0.0.2" });
  using inside = await startSite(redirectTo(outside.url));
  using outbound = new Outbound({ allow });
  using proxied = new Outbound({ allow, settings: { current: { proxy: outside.url, noProxy: [] } } });
  await expect(outbound.fetch(outside.url)).rejects.toMatchObject({ kind: "Forbidden" });
  await expect(outbound.fetch(inside.url)).rejects.toMatchObject({ kind: "Forbidden" });
  await expect(proxied.fetch(inside.url)).rejects.toMatchObject({ kind: "Forbidden" });
  expect([inside.visits.length, outside.visits.length]).toEqual([1, 0]);
});

test("a name that resolves differently after its check is judged by the address that would be dialled", async () => {
  using inside = await startSite((_, response) => response.setHeader("connection", "close").end("inside"));
  using outside = await startSite(undefined, { host: "127.0.0.2", port: inside.port });
  const answers = [["127.0.0.1"], ["127.0.0.2"], ["127.0.0.2", "127.0.0.1"]];
  using outbound = new Outbound({ allow, resolve: async () => answers.shift() });
  const url = `http://fickle.test:${inside.port}/`;
  await outbound.check(url);
  await expect(outbound.fetch(url)).rejects.toMatchObject({ kind: "Forbidden" });
  expect(await (await outbound.fetch(url)).text()).toBe("inside");
  expect(outside.visits).toEqual([]);
});

test("credentials follow a redirect within their origin, and no further", async () => {
  using other = await startSite();
  using site = await startSite((visit, response) =>
    redirectTo(visit.url === "/" ? "/moved" : other.url)(visit, response),
  );
  using outbound = new Outbound();
  const response = await outbound.fetch(site.url, { headers: { authorization: "Bearer t", range: "bytes=1-" } });
  expect(await response.text()).toBe("hello");
  expect(site.visits.map(({ headers }) => headers.authorization)).toEqual(["Bearer t", "Bearer t"]);
  expect(other.visits[0].headers).toMatchObject({ range: "bytes=1-" });
  expect(other.visits[0].headers).not.toHaveProperty("authorization");
});

test("a circle of redirects ends, and a POST follows none", async () => {
  using site = await startSite(redirectTo("/"));
  using outbound = new Outbound();
  expect((await outbound.fetch(site.url, { method: "POST", body: "x" })).status).toBe(302);
  await expect(outbound.fetch(site.url)).rejects.toThrow("redirects in a circle");
});

test("the proxy of the settings is used as soon as it is set, except for the hosts that skip it", async () => {
  using site = await startSite();
  using proxy = await startSite((_, response) => response.end("by proxy"));
  const settings = { current: { proxy: null, noProxy: [] } };
  using outbound = new Outbound({ settings, resolve });
  const read = async (host) => (await outbound.fetch(`http://${host}:${site.port}/a`)).text();
  expect(await read("files.test")).toBe("hello");
  settings.current = { proxy: `http://me:p%40ss@proxy.test:${proxy.port}`, noProxy: ["*.near.test", "127.0.0.0/8"] };
  expect([await read("files.test"), await read("a.near.test"), await read("127.0.0.1")]).toEqual([
    "by proxy",
    "hello",
    "hello",
  ]);
  expect(proxy.visits).toMatchObject([
    { url: `http://files.test:${site.port}/a`, headers: { "proxy-authorization": `Basic ${btoa("me:p@ss")}` } },
  ]);
});

test("a proxy is not asked for a host outside the list", async () => {
  using proxy = await startSite();
  using outbound = new Outbound({ allow, settings: { current: { proxy: proxy.url, noProxy: [] } } });
  await expect(outbound.fetch(`http://127.0.0.2:${proxy.port}`)).rejects.toMatchObject({ kind: "Forbidden" });
  expect(proxy.visits).toEqual([]);
});

test("an own authority is trusted only where it is given, through a proxy too", async () => {
  await using folder = await scratchFolder();
  const files = makeCertificate(folder.path);
  const ca = readFileSync(files.certificate, "utf8");
  using site = await startSite(undefined, { tls: { cert: ca, key: readFileSync(files.key) } });
  using proxy = await startSite();
  using outbound = new Outbound({ resolve });
  const url = new URL(`https://files.test:${site.port}/`);
  const read = (options) =>
    new Promise((done, fail) =>
      get(url, { agent: outbound.agentFor(url, options) }, (answer) => done(text(answer))).on("error", fail),
    );
  expect(await read({ ca })).toBe("hello");
  expect(await read({ ca, proxy: proxy.url })).toBe("hello");
  expect(proxy.visits).toMatchObject([{ method: "CONNECT", url: url.host }]);
  await expect(outbound.fetch(url)).rejects.toThrow(/cannot be reached: self.signed certificate/);
});

test("a proxy that never answers holds up neither a cancel nor a stop", async () => {
  await using proxy = createServer().listen(0, "127.0.0.1");
  await once(proxy, "listening");
  const current = { proxy: `http://127.0.0.1:${proxy.address().port}`, noProxy: [] };
  const outbound = new Outbound({ resolve, settings: { current } });
  const cancel = new AbortController();
  const waiting = outbound.fetch("https://files.test/", { signal: cancel.signal });
  const [socket] = await once(proxy, "connection");
  cancel.abort();
  await expect(waiting).rejects.toMatchObject({ name: "AbortError" });
  outbound[Symbol.dispose]();
  await once(socket.resume(), "close");
});
