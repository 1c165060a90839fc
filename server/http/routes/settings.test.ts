import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { defaultPreferences } from "../../../contract/preferences.ts";
import { openState } from "../../access/state.ts";
import { startSite } from "../../outbound/testing/site.ts";
import { Settings } from "../../settings/settings.ts";
import { json, scratchFolder, serve } from "../testing/server.ts";

const server = await serve({
  original: { "old.txt": "old" },
  config: { outbound: { allow: ["127.0.0.1"] }, huggingFaceUrl: "http://127.0.0.1:1" },
});
afterAll(() => server[Symbol.asyncDispose]());
const patch = (body: object) => server.api("settings", { ...json(body), method: "PATCH" });

async function signedIn(username: string, role: string, limits = null) {
  const account = { username, password: "a long enough password" };
  expect((await server.api("users", json({ ...account, role, limits }))).status).toBe(201);
  const { token } = await (await fetch(`${server.url}api/v1/login`, json(account))).json();
  return (route: string, init: RequestInit = {}) =>
    fetch(`${server.url}api/v1/${route}`, { ...init, headers: { ...init.headers, authorization: `Bearer ${token}` } });
}

test("what was changed outlasts a restart, and the rest follows the config file", async () => {
  await using folder = await scratchFolder();
  {
    using state = openState(join(folder.path, "state"));
    new Settings(state, { pageSize: 50 }).change({ concurrentTransfers: 9, pageSize: 50 });
  }
  using state = openState(join(folder.path, "state"));
  const settings = new Settings(state, { pageSize: 70, concurrentTransfers: 2 });
  expect(settings.current).toEqual({ ...defaultPreferences, pageSize: 70, concurrentTransfers: 9 });
  settings.reset();
  expect(new Settings(state).current).toEqual(defaultPreferences);
});

test("a proxy's password is never shown, and survives a form that is sent back", async () => {
  using proxy = await startSite();
  const shown = await (await patch({ proxy: proxy.url.replace("//", "//me:hush@") })).json();
  expect(JSON.stringify(shown)).not.toContain("hush");
  expect((await patch(shown)).status).toBe(200);
  const { id } = await (await server.api("webhooks", json({ url: proxy.url }))).json();
  await server.api(`webhooks/${id}/test`, { method: "POST" });
  await server.api(`webhooks/${id}`, { method: "DELETE" });
  expect(proxy.visits[0].headers["proxy-authorization"]).toBe(`Basic ${btoa("me:hush")}`);
  expect(await (await server.api("settings", { method: "DELETE" })).json()).toEqual(defaultPreferences);
});

test("a bad value, or an address outside the allow list, is not saved", async () => {
  expect((await patch({ pageSize: 0 })).status).toBe(400);
  expect((await patch({ proxy: "proxy:3128" })).status).toBe(400);
  expect((await patch({ proxy: "http://127.0.0.2:1" })).status).toBe(403);
  expect((await server.api("webhooks", json({ url: "http://127.0.0.2:1" }))).status).toBe(403);
  expect((await server.api("webhooks", json({ url: server.url, location: "absent" }))).status).toBe(404);
  expect(await (await server.api("settings")).json()).toEqual(defaultPreferences);
  expect(await (await server.api("webhooks")).json()).toEqual({ webhooks: [] });
});

test("an editor reads the settings without the proxy or what is public, sees no webhook, and imports only into their folders", async () => {
  const api = await signedIn("eve", "editor", [{ location: "original", path: "eve" }]);
  expect(Object.keys(await (await api("settings")).json())).toEqual([
    "concurrentTransfers",
    "pageSize",
    "maxUploadBytes",
  ]);
  expect((await api("settings", { ...json({ pageSize: 20 }), method: "PATCH" })).status).toBe(403);
  expect((await api("webhooks")).status).toBe(403);
  const refusal = await (await api("imports", json({ repository: "a/b", to: "original", into: "other" }))).json();
  expect(refusal.message).toContain("not among the folders");
});

test("a job, and its undo, reach a webhook", async () => {
  using site = await startSite();
  await server.api("webhooks", json({ url: site.url }));
  const seen = () =>
    site.visits
      .map(({ body }) => JSON.parse(body).Records[0])
      .map(({ eventName, s3 }) => `${eventName} ${s3.object.key}`);
  const rename = { kind: "move", from: "original", to: "original", paths: ["old.txt"], name: "new name.txt" };
  const { id } = await (await server.api("jobs", json(rename))).json();
  await expect
    .poll(() => seen().sort(), { timeout: 30_000 })
    .toEqual(["ObjectCreated:Put new+name.txt", "ObjectRemoved:Delete old.txt"]);
  await server.api(`jobs/${id}/undo`, { method: "POST" });
  await expect
    .poll(() => seen().slice(2).sort(), { timeout: 30_000 })
    .toEqual(["ObjectCreated:Put old.txt", "ObjectRemoved:Delete new+name.txt"]);
});
