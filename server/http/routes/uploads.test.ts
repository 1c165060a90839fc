import { existsSync, readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Job } from "../../../contract/job.ts";
import { encodeQueryValue } from "../../../contract/names.ts";
import { UploadList } from "../../../contract/upload.ts";
import { json, password, pathBytes, serve, startQuietly, type TestServer, tokenFrom } from "../testing/server.ts";

type Caller = Pick<TestServer, "api">;

const route = "locations/original/uploads";
const tus = { "tus-resumable": "1.0.0" };
const chunk = { ...tus, "content-type": "application/offset+octet-stream" };
const base64 = (text: string) => Buffer.from(text).toString("base64");

let server: TestServer;
beforeAll(async () => {
  server = await serve({ original: { "taken.txt": "old", "docs/kept.txt": "kept", "team/": "" } });
});
afterAll(() => server[Symbol.asyncDispose]());

function callerAt(url: string, token: string): Caller {
  return {
    api: (path, init) =>
      fetch(`${url}api/v1/${path}`, { ...init, headers: { ...init?.headers, authorization: `Bearer ${token}` } }),
  };
}

async function user(username: string, role: string, limits: object[] | null = null) {
  expect((await server.api("users", json({ username, password, role, limits }))).ok).toBe(true);
  const { token } = await (await fetch(`${server.url}api/v1/login`, json({ username, password }))).json();
  return callerAt(server.url, token);
}

function create(caller: Caller, path: string, size: number, where = route) {
  const metadata = `path ${base64(encodeQueryValue(path))},modified ${base64("1700000000000")}`;
  return caller.api(where, {
    method: "POST",
    headers: { ...tus, "upload-length": `${size}`, "upload-metadata": metadata },
  });
}

function patch(caller: Caller, id: string, offset: number, body: string) {
  return caller.api(`${route}/${id}`, { method: "PATCH", body, headers: { ...chunk, "upload-offset": `${offset}` } });
}

async function send(caller: Caller, path: string, body: string, size = body.length) {
  const created = await create(caller, path, size);
  expect(created.status).toBe(201);
  const id = created.headers.get("location")?.split("/").at(-1) ?? "";
  expect((await patch(caller, id, 0, body)).status).toBe(204);
  return id;
}

const head = (caller: Caller, id: string) => caller.api(`${route}/${id}`, { method: "HEAD", headers: tus });
const cancel = (caller: Caller, id: string) => caller.api(`${route}/${id}`, { method: "DELETE", headers: tus });
const listed = async (caller: Caller) => UploadList.parse(await (await caller.api(route)).json()).uploads;
const content = (path: string, { original } = server) => readFileSync(pathBytes(original, path), "utf8");

async function reaches(caller: Caller, id: string, state: string) {
  const read = async () => Job.parse(await (await caller.api(`jobs/${id}`)).json());
  await expect.poll(read, { timeout: 45_000 }).toMatchObject({ state });
}

async function finish(caller: Caller, request: object) {
  const { id } = Job.parse(await (await caller.api(`${route}/finish`, json(request))).json());
  await reaches(caller, id, "done");
  return id;
}

function spooled(id: string) {
  const folder = join(server.original, ".salvor");
  const name = readdirSync(folder, { recursive: true, encoding: "utf8" }).find((one) => one.endsWith(id));
  return name && join(folder, name);
}

test("an upload is unseen until it is finished, and then takes its place without a second copy", async () => {
  const before = await (await server.api("locations/original/entries")).json();
  const id = await send(server, "caf\udce9 #1 ", "hello", 11);
  expect(await (await server.api("locations/original/entries")).json()).toEqual(before);
  expect((await server.api(`${route}/finish`, json({ uploads: [id] }))).status).toBe(409);
  expect((await patch(server, id, 0, "hello")).status).toBe(409);
  expect((await patch(server, id, 5, " world, and more")).status).toBe(413);
  expect((await patch(server, id, 5, " world")).headers.get("upload-offset")).toBe("11");

  const { ino } = statSync(spooled(id) ?? "");
  await finish(server, { uploads: [id] });
  expect(content("caf\udce9 #1 ")).toBe("hello world");
  expect(statSync(pathBytes(server.original, "caf\udce9 #1 "))).toMatchObject({ ino, mtimeMs: 1_700_000_000_000 });
  expect((await server.api(`${route}/finish`, json({ uploads: [id] }))).status).toBe(404);
  expect(await listed(server)).toEqual([]);
});

test("a folder ends as one job, which one undo takes back", async () => {
  const paths = Array.from({ length: 30 }, (_, index) => `album/disc ${index % 3}/${index}.txt`);
  const uploads = await Promise.all([...paths, "taken.txt"].map((path) => send(server, path, path)));
  const job = await finish(server, { uploads, folders: ["album/empty"], onConflict: "overwrite" });
  expect([...paths, "taken.txt"].map((path) => content(path))).toEqual([...paths, "taken.txt"]);
  expect(readdirSync(join(server.original, "album/empty"))).toEqual([]);

  await server.api(`jobs/${job}/undo`, { method: "POST" });
  await reaches(server, job, "undone");
  expect(existsSync(join(server.original, "album"))).toBe(false);
  expect(content("taken.txt")).toBe("old");
});

test("the check names what is taken, and keeping both renames the file but not its folder", async () => {
  const paths = ["taken.txt", "taken.txt/below", "docs", "docs/kept.txt", "docs/new.txt", "new/deep/file"];
  const plan = await (await server.api(`${route}/plan`, json({ paths }))).json();
  expect(plan).toMatchObject({ conflicts: paths.slice(0, 4), undoable: true, maxBytes: 20_000_000_000 });

  await finish(server, { uploads: [await send(server, "docs/kept.txt", "new")], onConflict: "keep-both" });
  const texts = readdirSync(join(server.original, "docs")).map((name) => content(`docs/${name}`));
  expect(texts.toSorted()).toEqual(["kept", "new"]);
  expect(content("docs/kept.txt")).toBe("kept");
});

test("an upload belongs to its user alone, who needs the role and the folder", async () => {
  const editor = await user("eve", "editor", [{ location: "original", path: "team" }]);
  const id = await send(editor, "team/plan.txt", "ab", 4);
  const others = [
    head(server, id),
    patch(server, id, 2, "cd"),
    cancel(server, id),
    server.api(`${route}/finish`, json({ uploads: [id] })),
  ];
  expect((await Promise.all(others)).map(({ status }) => status)).toEqual([404, 404, 404, 404]);
  expect(await listed(server)).toEqual([]);
  expect(await listed(editor)).toMatchObject([{ id, path: "team/plan.txt", offset: 2, size: 4 }]);

  expect((await create(editor, "docs/x", 1)).status).toBe(404);
  expect((await editor.api(`${route}/plan`, json({ paths: ["taken.txt"] }))).status).toBe(404);
  expect((await editor.api(`${route}/finish`, json({ uploads: [], folders: ["elsewhere"] }))).status).toBe(404);
  expect((await create(await user("rob", "restorer"), "x", 1)).status).toBe(403);
  expect((await cancel(editor, id)).status).toBe(204);
  expect(spooled(id)).toBeUndefined();
});

test("what is too large, leaves the location or goes to a restore point is refused before a byte is sent", async () => {
  const tooLarge = await create(server, "film.mkv", 20_000_000_001);
  expect(await tooLarge.json()).toMatchObject({ error: "TooLarge", message: expect.stringContaining("20 GB") });
  expect((await create(server, "../x", 1)).status).toBe(400);
  expect((await create(server, "/", 1)).status).toBe(400);
  expect((await create(server, "x", 1, "locations/restored/uploads")).status).toBe(403);
  expect((await server.api(route, { method: "POST" })).status).toBe(412);
  expect(await listed(server)).toEqual([]);
});

test("an upload is saved over a file only once it is whole, and only while If-Match holds", async () => {
  const etag = (await server.api("locations/original/content?path=docs/kept.txt")).headers.get("etag") ?? "";
  const id = await send(server, "docs/kept.txt", "ne", 3);
  const save = async (tag: string) =>
    (await server.api(`${route}/${id}/save`, { method: "POST", headers: { "if-match": tag } })).status;
  expect(await save(etag)).toBe(409);
  await patch(server, id, 2, "w");
  expect([await save('"another"'), content("docs/kept.txt")]).toEqual([412, "kept"]);
  expect([await save(etag), content("docs/kept.txt")]).toEqual([200, "new"]);
  expect([await save("*"), spooled(id)]).toEqual([404, undefined]);
});

test("an upload that nothing has arrived for in a day is removed", async () => {
  const id = await send(server, "forgotten", "a", 2);
  const longAgo = new Date(Date.now() - 25 * 3600 * 1000);
  utimesSync(spooled(id) ?? "", longAgo, longAgo);
  expect((await head(server, id)).status).toBe(404);
  expect(spooled(id)).toBeUndefined();
});

test("an upload goes on after a restart, with no state folder", async () => {
  await using first = await serve();
  const id = await send(first, "big.bin", "abc", 6);
  await first.stop();
  await using restarted = await startQuietly({ original: first.original }, password);
  const second = callerAt(restarted.url, await tokenFrom(restarted.url));
  expect((await head(second, id)).headers.get("upload-offset")).toBe("3");
  await patch(second, id, 3, "def");
  await finish(second, { uploads: [id] });
  expect(content("big.bin", first)).toBe("abcdef");
});
