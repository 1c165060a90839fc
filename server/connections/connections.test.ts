import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { ConnectionRequest } from "../../contract/connection.ts";
import { freePort } from "../../scripts/free-port.ts";
import { json, password, scratchFolder, serve, type TestServer } from "../http/testing/server.ts";
import { Outbound } from "../outbound/outbound.ts";
import { makeCertificate, startSite } from "../outbound/testing/site.ts";
import { healthy } from "../storage/health.ts";
import { startFront } from "../storage/testing/s3-front.ts";
import { accessKey, type S3Server, secretKey, startS3Server } from "../storage/testing/s3-server.ts";
import { clientOf, patiently } from "../transfer/bucket/testing/client.ts";
import { Link } from "./link.ts";

const parts = new AsyncDisposableStack();
let s3: S3Server;
let server: TestServer;
let client: ReturnType<typeof clientOf>;
let folder: string;

beforeAll(async () => {
  s3 = parts.use(await startS3Server());
  await s3.createBucket("photos", { "a.txt": "12345", "b/c.txt": "678" });
  folder = parts.use(await scratchFolder()).path;
  vi.stubEnv("PHOTOS_SECRET", `${secretKey}\n`);
  const photos = { name: "photos", bucket: "photos", endpoint: s3.url, accessKey, secretKeyEnv: "PHOTOS_SECRET" };
  server = parts.use(await serve({ config: { objectStores: [{ ...photos, quotaBytes: 100 }] } }));
  client = clientOf(server);
});
afterAll(() => parts.disposeAsync());

const put = (body: object) => ({ ...json(body), method: "PUT" });
const remove = { method: "DELETE" };
const tried = (settings: object, caller = client) =>
  caller.ask("connections/test", json({ name: "new", bucket: "photos", ...s3.connection, ...settings }));
const ids = async (caller = client) => (await caller.ask("locations")).locations.map(({ id }) => id);

test("a restore point in a bucket says why its original is absent", async () => {
  const nightly = { name: "nightly", bucket: "photos", ...s3.connection, restorePointOf: "films" };
  const volumes = [{ name: "films", whyNoOriginal: "It is in use." }];
  await using other = await serve({ config: { objectStores: [nightly], volumes } });
  const { locations } = await clientOf(other).ask("locations");
  expect(locations.at(-1)).toMatchObject({ id: "nightly", original: null, whyNoOriginal: "It is in use." });
});

test("a connection from the config file is a location that says how full it is, and can't be edited", async () => {
  const health = { ...healthy, usedBytes: 8, totalBytes: 100, canUndo: false };
  expect(await client.ask("locations/photos/health")).toEqual(health);
  await expect(client.ask("connections/photos", remove)).rejects.toThrow(/409.*config file/);
});

test("a bucket of more than one page is listed whole, and counted in the background", async () => {
  await s3.createBucket("many");
  const names = Array.from({ length: 1050 }, (_, index) => `file ${index}`);
  for (const name of names) writeFileSync(join(s3.root, "many", name), "12");
  await client.ask("connections", json({ name: "many", bucket: "many", ...s3.connection }));
  const { entries } = await client.ask("locations/many/entries?limit=2000");
  expect(entries.map(({ name }) => name)).toEqual(names);
  await expect.poll(() => client.ask("locations/many/health"), patiently).toMatchObject({ usedBytes: 2100 });
  await server.api("connections/many", remove);
  rmSync(join(s3.root, "many"), { recursive: true });
});

test("a test names what is wrong, and stores nothing", async () => {
  using website = await startSite((_, response) => response.end("<html>private page</html>"));
  expect(await tried({})).toMatchObject({ reachable: true });
  for (const [settings, cause] of [
    [{ secretKey: "wrong" }, "the secret key is wrong"],
    [{ accessKey: "nobody" }, "does not know the access key"],
    [{ accessKey: undefined, secretKey: undefined }, "the server refused"],
    [{ bucket: "absent" }, "the bucket does not exist"],
    [{ region: "eu-west-1" }, "another region"],
    [{ endpoint: `http://127.0.0.1:${await freePort()}` }, "can't be reached (ECONNREFUSED)"],
    [{ endpoint: website.url }, "not that of S3"],
  ] as const) {
    expect.soft(await tried(settings)).toEqual({ reachable: false, message: expect.stringContaining(cause) });
  }
  await expect(tried({ secretKey: undefined })).rejects.toThrow(/400.*only one of its two keys/);
  expect(await ids()).not.toContain("new");
});

test("a server with its own CA is trusted once the connection has that CA, through a proxy too", async () => {
  const files = makeCertificate(folder);
  const ca = readFileSync(files.certificate, "utf8");
  using secure = await startFront(s3.url, { cert: Buffer.from(ca), key: readFileSync(files.key) });
  using tunnel = await startSite();
  const endpoint = secure.url;
  expect(await tried({ endpoint })).toEqual({ reachable: false, message: expect.stringContaining("CA certificate") });
  expect(await tried({ endpoint, ca })).toMatchObject({ reachable: true });
  expect(await tried({ endpoint, ca, proxy: tunnel.url })).toMatchObject({ reachable: true });
  expect(tunnel.visits).toMatchObject([{ method: "CONNECT", url: new URL(endpoint).host }]);
});

test("the bucket goes in the path or in the host name, and the proxy of the settings is used", async () => {
  using proxy = await startFront(s3.url);
  using outbound = new Outbound({
    resolve: async () => ["127.0.0.1"],
    settings: { current: { proxy: proxy.url, noProxy: [] } },
  });
  for (const pathStyle of [true, false]) {
    const request = { name: "named", bucket: "photos", ...s3.connection, endpoint: "http://files.test", pathStyle };
    using link = new Link(ConnectionRequest.parse(request), { source: "config", outbound, readOnly: false });
    expect(await link.test(new AbortController().signal)).toMatchObject({ reachable: true });
  }
  const addresses = proxy.requests.map((request) => request.split("?")[0]);
  expect(addresses).toEqual(["GET http://files.test/photos/", "GET http://photos.files.test/"]);
});

test("an added connection outlives a restart, and its secrets are never sent back or logged", async () => {
  using front = await startFront(s3.url);
  const config = { state: join(folder, "state") };
  const settings = { name: "all", ...s3.connection, proxy: front.url.replace("//", "//user:proxy-secret@") };
  const seen: unknown[] = [];
  {
    await using first = await serve({ config });
    const { ask } = clientOf(first);
    const { source, locations, ...shown } = await ask("connections", json(settings));
    expect([source, locations]).toEqual(["settings", ["all.photos"]]);
    await expect(ask("connections", json(settings))).rejects.toThrow(/409/);
    // As a form sends it back: without the secrets.
    expect(await ask("connections/test", json(shown))).toMatchObject({ reachable: true });
    seen.push(shown, await ask("connections/all", put({ ...shown, readOnly: true })), await ask("connections"));
    seen.push(await (await first.api("connections", json({ ...settings, name: "No good" }))).text());
    seen.push(await ask("audit"), first.log);
  }
  front.fault = () => "refuse";
  await using second = await serve({ config });
  const again = clientOf(second);
  expect((await again.ask("locations/all.photos/health")).reachable).toBe(false);
  await expect.poll(() => second.log.join(), patiently).toContain("buckets not listed");
  front.fault = () => undefined;
  expect(await again.names("all.photos", "")).toEqual(["b", "a.txt"]);
  await expect(again.ask("connections/all/buckets", json({ name: "more" }))).rejects.toThrow(/403.*read-only/);
  expect(JSON.stringify([seen, second.log, server.log])).not.toMatch(new RegExp(`${secretKey}|proxy-secret`));
  expect((await second.api("connections/all", remove)).status).toBe(204);
  expect(await ids(again)).toEqual(["original", "restored"]);
});

test("a bucket is created with versions, and deleted only when empty", async () => {
  await client.ask("connections", json({ name: "main", ...s3.connection }));
  expect((await server.api("connections/main/buckets", json({ name: "fresh", versioned: true }))).status).toBe(204);
  expect(await client.ask("locations/main.fresh/health")).toMatchObject({ usedBytes: 0, canUndo: true });
  await expect(client.ask("connections/main/buckets", json({ name: "fresh" }))).rejects.toThrow(/409/);
  await expect(client.ask("connections/main/buckets", json({ name: "Bad_Name" }))).rejects.toThrow(/400/);
  await expect(client.ask("connections/main/buckets/photos", remove)).rejects.toThrow(/409.*still holds/);
  expect((await server.api("connections/main/buckets/fresh", remove)).status).toBe(204);
  expect(await ids()).not.toContain("main.fresh");
  expect((await client.ask("connections/main/buckets")).buckets).toMatchObject([{ location: "main.photos" }]);
});

test("an admin edits tags and connections, and an editor only reads tags", async () => {
  const route = "locations/photos/tags?path=a.txt";
  const tags = [
    { key: "owner", value: "a b+c" },
    { key: "year", value: "" },
  ];
  await client.ask(route, put({ tags }));
  await client.ask("users", json({ username: "ed", password, role: "editor" }));
  const { token } = await (await fetch(`${server.url}api/v1/login`, json({ username: "ed", password }))).json();
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const editor = clientOf({ api: (path, init) => fetch(`${server.url}api/v1/${path}`, { ...init, headers }) });
  expect(await editor.ask(route)).toEqual({ tags });
  await expect(editor.ask(route, put({ tags: [] }))).rejects.toThrow(/403/);
  await expect(editor.ask("connections")).rejects.toThrow(/403/);
  await expect(tried({}, editor)).rejects.toThrow(/403/);

  await client.ask(route, put({ tags: [] }));
  expect(await client.ask(route)).toEqual({ tags: [] });
  await expect(client.ask("locations/photos/tags?path=absent")).rejects.toThrow(/404/);
  await expect(client.ask("locations/original/tags?path=a")).rejects.toThrow(/400.*not a bucket/);
});

test("a server that hangs holds up neither the start, nor other locations, nor the stop", async () => {
  using silent = await startFront(s3.url);
  silent.fault = () => "hang";
  const objectStores = [
    { name: "hung", bucket: "photos", ...s3.connection, endpoint: silent.url },
    { name: "hung-all", ...s3.connection, endpoint: silent.url },
    { name: "well", bucket: "photos", ...s3.connection },
  ];
  await using mixed = await serve({ config: { objectStores } });
  const caller = clientOf(mixed);
  const leave = new AbortController();
  const answered = vi.fn();
  for (let count = 0; count < 60; count++) mixed.api("locations/hung/entries", leave).then(answered, () => {});
  const health = caller.ask("locations/hung/health");
  // The others wait for a place.
  await expect.poll(() => silent.held.length, patiently).toBeGreaterThan(20);

  expect(await ids(caller)).toEqual(["original", "restored", "hung", "well"]);
  expect(await caller.run({ kind: "copy", from: "well", to: "original", paths: ["b"] })).toMatchObject({ bytes: 3 });
  expect((await caller.ask("locations/original/health")).reachable).toBe(true);
  expect(await caller.names("original", "")).toEqual(["b"]);
  expect(await caller.names("well", "")).toContain("b");
  expect(answered).not.toHaveBeenCalled();
  expect(await health).toMatchObject({ reachable: false, message: expect.stringContaining("did not answer in 5 s") });
  leave.abort();
});

test("an endpoint outside the allow list gets no request, wherever the connection comes from", async () => {
  using front = await startFront(s3.url);
  const settings = { name: "outside", bucket: "photos", ...s3.connection, endpoint: front.url };
  await using guarded = await serve({ config: { outbound: { allow: ["127.0.0.2"] }, objectStores: [settings] } });
  const caller = clientOf(guarded);
  const refusal = { reachable: false, message: expect.stringContaining("outbound.allow") };
  expect(await caller.ask("locations/outside/health")).toMatchObject(refusal);
  expect(await tried({ endpoint: front.url }, caller)).toEqual(refusal);
  using allowed = await startSite(undefined, { host: "127.0.0.2" });
  expect(await tried({ endpoint: allowed.url, proxy: front.url }, caller)).toEqual(refusal);
  await expect(caller.ask("connections", json({ ...settings, name: "added" }))).rejects.toThrow(/403.*outbound.allow/);
  expect(front.requests).toEqual([]);
});
