import { mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { addUser, answer, callerWith, cookiesOf, patch, remove, statusOf } from "../testing/people.ts";
import { json, serve } from "../testing/server.ts";

const picture = await sharp({ create: { width: 8, height: 8, channels: 3, background: "blue" } })
  .png()
  .toBuffer();
const server = await serve({
  original: {
    "secret.txt": "secret",
    "private/album/a.txt": "first song",
    "private/album/caf\udce9 100%.txt": "odd",
    "private/album/art/cover.png": picture,
    "private/album/page.html": "<script>alert(1)</script>",
    "private/single.txt": "single",
    "private/large": "",
    ".salvor/kept": "secret",
  },
  ui: { "index.html": '<base href="/">' },
  config: { basePath: "/files" },
});
symlinkSync("../..", join(server.original, "private/album/up"));
symlinkSync("../../secret.txt", join(server.original, "private/album/link.txt"));
const owner = await addUser(server, "owner", "editor", ["private"]);
const visitor = callerWith(server);
const routes = ["", "/entries", "/content?path=a.txt", "/preview", "/archive"];
afterEach(() => vi.useRealTimers());
afterAll(() => server[Symbol.asyncDispose]());

async function share(fields: object = {}, maker = owner) {
  const made = await answer(maker, "shares", json({ location: "original", path: "private/album", ...fields }));
  return { ...made, at: `public/${made.key}` };
}

async function statuses(at: string, caller = visitor): Promise<number[]> {
  return [...new Set(await Promise.all(routes.map((route) => statusOf(caller, at + route))))];
}

test("a visitor opens, lists, reads, previews and downloads a shared folder", async () => {
  const { at, key, expires } = await share();
  expect(await (await fetch(`${server.url}s/${key}`)).text()).toBe('<base href="/files/">');
  expect(await answer(visitor, at)).toEqual({ name: "album", type: "folder", size: 0, expires });
  const { entries } = await answer(visitor, `${at}/entries`);
  expect(entries.map(({ name }) => name)).toEqual(["art", "a.txt", "caf\udce9 100%.txt", "page.html"]);
  expect(Object.keys(entries[0])).toEqual(["name", "type", "size", "modified"]);

  expect(await (await visitor.api(`${at}/content?path=caf%E9%20100%25.txt`)).text()).toBe("odd");
  const part = await visitor.api(`${at}/content?path=a.txt`, { headers: { range: "bytes=0-4" } });
  expect([part.status, await part.text()]).toEqual([206, "first"]);
  expect((await visitor.api(`${at}/preview?path=art`)).headers.get("content-type")).toBe("image/png");
  const archive = await visitor.api(`${at}/archive?format=tar`);
  expect(archive.headers.get("content-disposition")).toContain('"album.tar"');
  const tar = await archive.text();
  expect(tar).toContain("first song");
  expect(tar).not.toMatch(/secret|private/);
  expect(server.log.join()).not.toContain(key);
});

test("nothing above, beside or behind a symlink is reached or named", async () => {
  const { at } = await share();
  for (const route of ["content", "entries", "preview", "archive"]) {
    for (const path of ["../single.txt", "up/secret.txt", "up/private", "nothing"]) {
      const response = await visitor.api(`${at}/${route}?path=${path}`);
      expect([400, 404], `${route} ${path}`).toContain(response.status);
      expect(await response.text()).not.toContain("private/album");
    }
  }
  for (const route of ["content?path=link.txt", "entries?path=up"]) {
    expect(await statusOf(visitor, `${at}/${route}`), route).toBeGreaterThanOrEqual(400);
  }
  expect(await (await visitor.api(`${at}/archive?format=tar&path=link.txt`)).text()).not.toContain("secret");
  const everything = await share({ path: "" }, server);
  expect(await statusOf(visitor, `${everything.at}/content?path=.salvor/kept`)).toBe(404);
});

test("a shared page cannot run as the app", async () => {
  const { headers } = await visitor.api(`${(await share()).at}/content?path=page.html`);
  expect(headers.get("content-type")).toMatch(/^text\/plain/);
  expect(headers.get("content-security-policy")).toMatch(/^sandbox; default-src 'none'/);
  expect(headers.get("x-content-type-options")).toBe("nosniff");
});

test("a link to a file gives that file, and not a folder that takes its place", async () => {
  const { at } = await share({ path: "private/single.txt" });
  expect(await answer(visitor, at)).toMatchObject({ name: "single.txt", type: "file", size: 6 });
  expect(await (await visitor.api(`${at}/content`)).text()).toBe("single");

  const path = join(server.original, "private/single.txt");
  rmSync(path);
  mkdirSync(path);
  writeFileSync(join(path, "a.txt"), "secret");
  expect(await statuses(at)).toEqual([404]);
});

test("a link lasts 7 days unless it says otherwise", async () => {
  const hour = 3600_000;
  const links = [await share({ expires: new Date(Date.now() + hour).toISOString() }), await share()];
  links.push(await share({ expires: null }));
  const after = async (hours: number) => {
    vi.setSystemTime(Date.now() + hours * hour);
    return (await Promise.all(links.map(({ at }) => statuses(at)))).flat();
  };
  expect(await after(0.9)).toEqual([200, 200, 200]);
  expect(await after(0.2)).toEqual([404, 200, 200]);
  expect(await after(167)).toEqual([404, 404, 200]);
});

test("a password opens its own link only, for 8 hours", async () => {
  const [link, other] = [await share({ password: "open sesame" }), await share({ password: "open sesame" })];
  expect(await statuses(link.at)).toEqual([401]);
  expect(await statuses(link.at, owner)).toEqual([401]);
  const unlocked = await visitor.api(`${link.at}/unlock`, json({ password: "open sesame" }));
  expect(unlocked.headers.get("set-cookie")).toContain(`Path=/files/api/v1/${link.at}; HttpOnly`);
  const cookie = cookiesOf(unlocked);
  const guest = callerWith(server, { cookie });
  expect([await statuses(link.at, guest), await statuses(other.at, guest)]).toEqual([[200], [401]]);
  expect(await statusOf(guest, "locations")).toBe(401);

  vi.setSystemTime(Date.now() + 8 * 3600_000 + 1);
  expect(await statuses(link.at, guest)).toEqual([401]);
  expect(await statuses(link.at, callerWith(server, { cookie: cookie.replace("=", "=9") }))).toEqual([401]);
});

test("five wrong passwords a minute are all that an address gets", async () => {
  const { at } = await share({ password: "open sesame" });
  vi.setSystemTime(Date.now() + 61_000);
  const unlock = (password: string) => statusOf(visitor, `${at}/unlock`, json({ password }));
  expect((await Promise.all([..."abcdef"].map(unlock))).sort()).toEqual([401, 401, 401, 401, 401, 429]);
  expect(await unlock("open sesame")).toBe(429);
  expect(server.log.join()).toContain('"ip":"127.0.0.1","msg":"sign-in failed"');
  vi.setSystemTime(Date.now() + 61_000);
  expect(await unlock("open sesame")).toBe(204);
});

test("revoking a link cuts off a download, and only its maker or an admin can", async () => {
  truncateSync(join(server.original, "private/large"), 1024 ** 3);
  const { id, at } = await share({ path: "private/large" });
  const admins = await share({}, server);
  expect(JSON.stringify(await answer(owner, "shares"))).not.toContain(admins.key);
  expect(await statusOf(owner, `shares/${admins.id}`, remove)).toBe(404);

  const download = await visitor.api(`${at}/content`);
  await answer(server, `shares/${id}`, remove);
  await expect(download.arrayBuffer()).rejects.toThrow();
  expect(await statuses(at)).toEqual([404]);
});

test("a link works only while its maker may share that path", async () => {
  const { at } = await share();
  const after = async (change: RequestInit) => {
    await answer(server, "users/owner", change);
    return statuses(at);
  };
  expect(await after(patch({ role: "restorer" }))).toEqual([404]);
  expect(await after(patch({ role: "editor" }))).toEqual([200]);
  expect(await after(patch({ limits: [{ location: "original", path: "private/album/art" }] }))).toEqual([404]);
  expect(await after(patch({ limits: null }))).toEqual([200]);
  expect(await after(remove)).toEqual([404]);
  await addUser(server, "owner", "editor");
  expect(await statuses(at)).toEqual([404]);
});
