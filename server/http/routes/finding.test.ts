/** Search, details, history, checksums and the other ways to read, on one server. */
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { truncateSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ChecksumUpdate } from "../../../contract/details.ts";
import { encodeQueryValue } from "../../../contract/names.ts";
import { SearchUpdate } from "../../../contract/search.ts";
import { sh, writeTree } from "../../storage/testing/scratch.ts";
import { eventsOf } from "../testing/events.ts";
import { json, scratchFolder, serve, type TestServer, timesOpen } from "../testing/server.ts";

const odd = ["#1 100%", "a+b&c", "space ", "caf\udce9", "caf\u00e9", "cafe\u0301"];
const film = randomBytes(9_000_001);
const parts = new AsyncDisposableStack();
let server: TestServer;
let live: string;
let guest: (route: string, init?: RequestInit) => Promise<Response>;

beforeAll(async () => {
  const { path } = parts.use(await scratchFolder());
  const shared = { "Oasis/notes.txt": "abc", "Private/notes.txt": "secret" };
  live = writeTree(`${path}/live`, {
    ...shared,
    ...Object.fromEntries(odd.map((name) => [`odd/${name}`, name.toWellFormed()])),
    "Oasis/cover.JPG": "12345678",
    "Oasis/.cache/notes.old": "",
    "Björk/Jóga.flac": "1234",
    ".salvor/notes": "",
    "film.mkv": film,
  });
  writeTree(`${path}/april`, { "Oasis/notes.txt": "older", "Oasis/Wonderwall.mp3": "song" });
  writeTree(`${path}/may`, shared);
  sh(path, "ln -s Private live/link; tar -cf live/all.tar may; truncate -s 200G live/huge live/shrinking");
  sh(path, "find . -exec touch -h -d '2025-03-01 10:00:00.5 UTC' {} +; touch -d '2020-01-01 UTC' live/Oasis/cover.JPG");
  const restored = [
    { path: `${path}/april`, time: "2025-04-01T00:00:00Z" },
    { path: `${path}/may`, time: "2025-05-01T00:00:00Z" },
  ];
  const config = { original: undefined, restored: [], volumes: [{ original: live, restored }] };
  server = parts.use(await serve({ config }));

  const account = { username: "guest", password: "a long password" };
  await server.api("users", json({ ...account, role: "viewer", limits: [{ location: "original", path: "Oasis" }] }));
  const { token } = await (await fetch(`${server.url}api/v1/login`, json(account))).json();
  guest = (route, init) =>
    fetch(`${server.url}api/v1/${route}`, { ...init, headers: { ...init?.headers, authorization: `Bearer ${token}` } });
});
afterAll(() => parts.disposeAsync());

const at = (route: string) => `locations/original/${route}`;
const answer = async (route: string, api = server.api) => (await api(at(route))).json();

async function found(query: string, api = server.api) {
  const updates = await Array.fromAsync(eventsOf(await api(at(`search?${query}`)), SearchUpdate));
  expect(updates.at(-1)?.done).toBe(true);
  const matches = updates.flatMap((update) => update.matches);
  return matches.map(({ location, path }) => (location === "original" ? path : `${location}:${path}`)).sort();
}

test("a listing takes an order, and leaves out dot files only when told to", async () => {
  const names = async (query: string) => (await answer(`entries?path=Oasis&${query}`)).entries.map(({ name }) => name);
  expect(await names("")).toEqual([".cache", "cover.JPG", "notes.txt"]);
  expect(await names("sort=time&order=desc&hidden=0")).toEqual(["notes.txt", "cover.JPG"]);
});

test.each([
  ["text=OTES", ["Oasis/.cache/notes.old", "Oasis/notes.txt", "Private/notes.txt"]],
  ["text=notes&hidden=0&path=Oasis", ["Oasis/notes.txt"]],
  ["text=otes&match=prefix", []],
  ["text=jog&match=prefix", ["Björk/Jóga.flac"]],
  ["type=image", ["Oasis/cover.JPG"]],
  ["type=archive", ["all.tar"]],
  ["type=symlink", ["link"]],
  ["type=folder&text=bjork", ["Björk"]],
  ["path=Oasis&minSize=3&maxSize=7", ["Oasis/notes.txt"]],
  ["after=2020-01-01&before=2025-03-01T10:00:00.5Z", ["Oasis/cover.JPG"]],
  ["type=audio&everywhere=1", ["Björk/Jóga.flac", "restored:Oasis/Wonderwall.mp3"]],
  ["path=Private&everywhere=1", ["Private/notes.txt", "restored-2:Private/notes.txt"]],
])("a search for %s", async (query, paths) => {
  expect(await found(query)).toEqual(paths);
});

test("a search says when it stops at its limit, and refuses what it can't understand", async () => {
  const last = async (limit: number) =>
    (await Array.fromAsync(eventsOf(await server.api(at(`search?path=odd&limit=${limit}`)), SearchUpdate))).at(-1);
  expect([await last(5), await last(6)]).toMatchObject([{ limited: true }, { limited: false }]);
  expect(await found("path=odd&limit=5")).toHaveLength(5);
  expect((await server.api(at("search?path=nowhere"))).status).toBe(404);
  expect((await answer("search?after=yesterday")).message).toContain("expected a date like");
});

test("every name is found, described and has a history", async () => {
  for (const name of odd) {
    const path = encodeQueryValue(`odd/${name}`);
    expect(await found(`text=${encodeQueryValue(name)}`)).toContain(`odd/${name}`);
    expect(await answer(`details?path=${path}`)).toMatchObject({ name, size: Buffer.byteLength(name) });
    expect((await answer(`history?path=${path}`)).versions[0]).toMatchObject({ status: "current", entry: { name } });
  }
});

test("a history has the original, then each restore point, newest first", async () => {
  const history = async (path: string) =>
    (await (await server.api(`locations/restored/history?path=${path}`)).json()).versions.map(
      ({ location, status }) => `${location} ${status}`,
    );
  expect(await history("Oasis/notes.txt")).toEqual(["original current", "restored-2 same", "restored different"]);
  expect(await history("Oasis/Wonderwall.mp3")).toEqual(["original absent", "restored-2 absent", "restored only-here"]);
});

test("checksums are those of coreutils", async () => {
  const last = async (query: string) =>
    (await Array.fromAsync(eventsOf(await server.api(at(`checksums?${query}`)), ChecksumUpdate))).at(-1)?.checksums;
  const sum = (name: string, path = "film.mkv") => sh(live, `${name}sum ${path}`).split(" ")[0];
  expect(await last("path=film.mkv")).toEqual({ md5: sum("md5"), sha1: sum("sha1"), sha256: sum("sha256") });
  expect(await last("path=Oasis/.cache/notes.old&algorithm=md5")).toEqual({ md5: sum("md5", "/dev/null") });
});

test.each(["checksums", "content"])("leaving %s half-way closes the file", async (route) => {
  const leaving = new AbortController();
  const response = await server.api(at(`${route}?path=huge`), { signal: leaving.signal });
  await response.body?.getReader().read();
  expect(await timesOpen(`${live}/huge`)).toBe(1);
  leaving.abort();
  await expect.poll(() => timesOpen(`${live}/huge`), { timeout: 20_000 }).toBe(0);
});

test("a large file arrives exactly, whole or in part, with the headers of a small one", async () => {
  const whole = await server.api(at("content?path=film.mkv"));
  const part = await server.api(at("content?path=film.mkv"), { headers: { range: "bytes=7-8000000" } });
  const small = await server.api(at("content?path=film.mkv"), { headers: { range: "bytes=7-8" } });
  expect(film.equals(await whole.bytes())).toBe(true);
  expect(film.subarray(7, 8_000_001).equals(await part.bytes())).toBe(true);
  expect([part.status, ...part.headers.keys()]).toEqual([206, ...small.headers.keys()]);
});

test.each([
  ["zip", "cat > ../got.zip; unzip -p ../got.zip film.mkv"],
  ["tar", "tar -xO film.mkv"],
])("a large file arrives exactly in a %s, beside another download", async (format, unpack) => {
  const get = async () => (await server.api(at(`archive?format=${format}&path=film.mkv&path=Oasis`))).bytes();
  for (const input of await Promise.all([get(), get()])) {
    expect(film.equals(execFileSync("sh", ["-ec", unpack], { cwd: live, input, maxBuffer: 2 ** 24 }))).toBe(true);
  }
});

test("a large file that shrinks breaks its download", async () => {
  const response = await server.api(at("content?path=shrinking"));
  truncateSync(`${live}/shrinking`);
  await expect(response.bytes()).rejects.toThrow();
});

test.each([
  [{ "if-modified-since": "Sat, 01 Mar 2025 10:00:00 GMT" }, 304],
  [{ "if-modified-since": "Sat Mar  1 10:00:00 2025" }, 304],
  [{ "if-modified-since": "Sat, 01 Mar 2025 09:59:59 GMT" }, 200],
  [{ "if-modified-since": "2030" }, 200],
  [{ "if-modified-since": "Sat, 01 Mar 2025 10:00:00 GMT", "if-none-match": '"other"' }, 200],
  [{ "if-unmodified-since": "Sat, 01 Mar 2025 10:00:00 GMT" }, 200],
  [{ "if-unmodified-since": "Sat, 01 Mar 2025 09:59:59 GMT" }, 412],
  [{ "if-unmodified-since": "Sat, 01 Mar 2025 09:59:59 GMT", "if-match": "*" }, 200],
])("%j answers %i", async (headers, status) => {
  expect((await server.api(at("content?path=Oasis/notes.txt"), { headers })).status).toBe(status);
});

test("a selection too long for an address is posted, and is good for its user only", async () => {
  const paths = [...Array.from({ length: 5000 }, () => "Oasis/notes.txt"), "odd/caf\udce9"];
  const { selection } = await (await server.api(at("selections"), json({ paths }))).json();
  const input = await (await server.api(at(`archive?format=tar&selection=${selection}`))).bytes();
  expect(execFileSync("tar", ["-t"], { input, encoding: "utf8" })).toBe("Oasis/notes.txt\nodd/caf\\351\n");
  expect((await guest(at(`archive?selection=${selection}`))).status).toBe(404);
  expect((await server.api(`locations/restored/archive?selection=${selection}`)).status).toBe(404);
});

test("a user's limit holds in every way to read", async () => {
  expect(await found("text=notes.txt&everywhere=1", guest)).toEqual([
    "Oasis/notes.txt",
    "restored-2:Oasis/notes.txt",
    "restored:Oasis/notes.txt",
  ]);
  for (const route of ["details", "checksums", "members", "content", "archive", "search"]) {
    expect((await guest(at(`${route}?path=all.tar`))).status).toBe(404);
  }
  const { versions } = await answer("history?path=Private/notes.txt", guest);
  expect(versions.map(({ entry }) => entry)).toEqual([null, null, null]);
  const { selection } = await (await guest(at("selections"), json({ paths: ["Private"] }))).json();
  expect((await guest(at(`archive?selection=${selection}`))).status).toBe(404);
  const input = await (await guest(at("archive?format=tar"))).bytes();
  expect(execFileSync("tar", ["-t"], { input, encoding: "utf8" })).toMatch(/^(Oasis\/.*\n)+$/);
});

test("each way to read content is in the audit log, and a look at a file's size is not", async () => {
  await server.api(at("content?path=all.tar"), { method: "HEAD" });
  expect((await answer("members?path=all.tar")).members).toContainEqual(
    expect.objectContaining({ name: "may/Oasis/notes.txt", size: 3 }),
  );
  for (const route of ["checksums", "archive", "content"]) await (await server.api(at(`${route}?path=all.tar`))).text();
  const { records } = await (await server.api("audit?path=all.tar&action=read&username=admin")).json();
  expect(records.map(({ detail }) => detail)).toEqual([null, "as a zip", "checksums", "list of members"]);
});
