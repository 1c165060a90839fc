import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ScanUpdate } from "../../../contract/change.ts";
import { eventsOf } from "../../http/testing/events.ts";
import { json, serve, type TestServer, writeFiles } from "../../http/testing/server.ts";
import { startFront, startOddBucket } from "../../storage/testing/s3-front.ts";
import { type S3Server, startS3Server } from "../../storage/testing/s3-server.ts";
import { clientOf, filesIn } from "./testing/client.ts";

const oddKeys = ["fine", "a//b", "../x", "d/../../y", "d/./z", "/top", ".salvor/x", "both", "both/in", "n".repeat(300)];

const description = { ContentType: "text/x-own", CacheControl: "no-store", Metadata: { owner: "me" } };

const parts = new AsyncDisposableStack();
let s3: S3Server;
let server: TestServer;
let client: ReturnType<typeof clientOf>;
let oddBucket: Awaited<ReturnType<typeof startOddBucket>>;

beforeAll(async () => {
  s3 = parts.use(await startS3Server());
  await s3.createBucket("kept", {}, { versioned: true });
  await s3.createBucket("plain");
  await s3.createBucket("backups");
  const alias = parts.use(await startFront(s3.url));
  const elsewhere = parts.use(await startS3Server());
  await elsewhere.createBucket("plain");
  await elsewhere.client.putObject({ Bucket: "plain", Key: "twin/f", Body: "other server", ...description });
  oddBucket = parts.use(await startOddBucket(oddKeys));
  const objectStores = [
    { name: "kept", bucket: "kept" },
    { name: "plain", bucket: "plain" },
    { name: "twin", bucket: "plain" },
    { name: "alias", bucket: "plain", endpoint: alias.url },
    { name: "inner", bucket: "plain", endpoint: alias.url, prefix: "same" },
    { name: "elsewhere", bucket: "plain", endpoint: elsewhere.url },
    { name: "nightly", bucket: "backups", prefix: "2025-05-27-01-00-00", restorePointOf: "original" },
    { name: "odd", bucket: "odd", endpoint: oddBucket.url, restorePointOf: "original" },
  ].map((store) => ({ ...s3.connection, ...store }));
  server = parts.use(await serve({ config: { objectStores } }));
  client = clientOf(server);
});
afterAll(() => parts.disposeAsync());

const put = (location: string, files: Record<string, string>) =>
  location === "original" ? writeFiles(server.original, files) : s3.put(location, files);
const read = async (location: string, folder: string) => {
  if (location !== "original") return s3.read(location, `${folder}/`);
  return existsSync(join(server.original, folder)) ? filesIn(join(server.original, folder)) : {};
};

describe.each([
  ["kept", "kept"],
  ["original", "kept"],
  ["kept", "original"],
])("from %s to %s", (from, to) => {
  const source = { "a.txt": "new a", "sub/b.txt": "new b" };
  const before = { "album/a.txt": "old a" };

  test.each([
    ["skip", { ...before, "album/sub/b.txt": "new b" }, { "a.txt": "new a" }],
    ["overwrite", { "album/a.txt": "new a", "album/sub/b.txt": "new b" }, {}],
    ["keep-both", { ...before, "album (copy)/a.txt": "new a", "album (copy)/sub/b.txt": "new b" }, {}],
  ] as const)("a move with %s deletes only what arrived, and can be undone", async (onConflict, after, left) => {
    const top = `move-${from}-${to}-${onConflict}`;
    const [album, into] = [`${top}/from/album`, `${top}/to`];
    await put(from, { [`${album}/a.txt`]: "new a", [`${album}/sub/b.txt`]: "new b" });
    await put(to, { [`${into}/album/a.txt`]: "old a" });
    const request = { kind: "move", from, to, paths: [album], into, onConflict } as const;
    expect(await client.plan(request)).toMatchObject({
      undoable: true,
      conflicts: expect.arrayContaining([`${into}/album`]),
    });

    const job = await client.run(request);
    expect(job).toMatchObject({ state: "done", failed: 0 });
    expect(await read(to, into)).toEqual(after);
    expect(await read(from, album)).toEqual(left);
    expect(await client.names(from, `${top}/from`)).toEqual(onConflict === "skip" ? ["album"] : []);

    expect(await client.act(job, "undo")).toMatchObject({ state: "undone", undo: { left: 0 } });
    expect(await read(to, into)).toEqual(before);
    expect(await client.names(to, into)).toEqual(["album"]);
    expect(await read(from, album)).toEqual(source);
  });
});

test("a folder is made, renamed and deleted in a bucket, and the deletion is undone", async () => {
  expect(await client.run({ kind: "folder", to: "kept", path: "made/old/empty" })).toMatchObject({ restored: 3 });
  await expect(client.start({ kind: "folder", to: "kept", path: "made/old" })).rejects.toThrow(/409.*exists already/);
  await s3.put("kept", { "made/old/f": "content" });
  await client.run({ kind: "move", from: "kept", to: "kept", paths: ["made/old"], into: "made", name: "new" });
  expect(await client.names("kept", "made")).toEqual(["new"]);
  expect(await client.names("kept", "made/new")).toEqual(["empty", "f"]);

  const deletion = await client.run({ kind: "delete", to: "kept", paths: ["made/new"] });
  expect(deletion).toMatchObject({ state: "done", deleted: 3 });
  expect(await client.names("kept", "made")).toEqual([]);
  await client.act(deletion, "undo");
  expect(await client.names("kept", "made/new")).toEqual(["empty", "f"]);
  expect(await s3.read("kept", "made/")).toEqual({ "new/f": "content" });
});

test("an undo leaves what changed after the job", async () => {
  await s3.put("kept", { "later/f": "copied" });
  const job = await client.run({
    kind: "copy",
    from: "kept",
    to: "kept",
    paths: ["later/f"],
    into: "later",
    name: "g",
  });
  await s3.put("kept", { "later/g": "edited" });
  expect((await client.act(job, "undo")).undo).toEqual({ removed: 0, returned: 0, left: 1 });
  expect(await s3.read("kept", "later/")).toEqual({ f: "copied", g: "edited" });
});

test("a bucket without versions says beforehand that there is no undo", async () => {
  await s3.put("plain", { "once/f": "1", "once/g": "2" });
  const move = { kind: "move", from: "plain", to: "kept", paths: ["once/f"], into: "once" } as const;
  const deletion = { kind: "delete", to: "plain", paths: ["once/g"] } as const;
  expect((await client.plan({ ...move, kind: "copy" })).undoable).toBe(true);
  expect((await client.ask("locations/plain/uploads/plan", json({ paths: ["x"] }))).undoable).toBe(false);
  for (const request of [move, deletion]) {
    expect((await client.plan(request)).undoable).toBe(false);
    const job = await client.run(request);
    expect(job).toMatchObject({ state: "done", actions: ["purge"] });
    await expect(client.act(job, "undo")).rejects.toThrow(/409/);
  }
  expect(await s3.read("plain", "once/")).toEqual({});
  expect(await s3.read("kept", "once/")).toEqual({ f: "1" });
});

test("of two saves of one version, the second is refused", async () => {
  await s3.put("kept", { "notes/n.txt": "first" });
  const route = "locations/kept/content?path=notes/n.txt";
  const headers = { "if-match": (await server.api(route)).headers.get("etag") };
  const bodies = ["mine", "yours"];
  const saves = await Promise.all(bodies.map((body) => server.api(route, { method: "PUT", body, headers })));
  expect(saves.map(({ status }) => status).sort()).toEqual([200, 412]);
  const winner = saves.findIndex(({ ok }) => ok);
  expect(await s3.read("kept", "notes/")).toEqual({ "n.txt": bodies[winner] });
  expect(await (await server.api(route, { headers: { range: "bytes=1-2" } })).text()).toBe(bodies[winner].slice(1, 3));
  await client.act(await saves[winner].json(), "undo");
  expect(await s3.read("kept", "notes/")).toEqual({ "n.txt": "first" });
});

test("a tus upload is unseen until it is finished, and comes back in an archive", async () => {
  const tus = { "tus-resumable": "1.0.0" };
  const headers = { ...tus, "upload-length": "6", "upload-metadata": `path ${btoa("sent/deep/f.txt")}` };
  const created = await server.api("locations/plain/uploads", { method: "POST", headers });
  const id = created.headers.get("location").split("/").at(-1);
  for (const [offset, body] of [
    ["0", "abc"],
    ["3", "def"],
  ]) {
    const chunk = { ...tus, "content-type": "application/offset+octet-stream", "upload-offset": offset };
    await server.api(`locations/plain/uploads/${id}`, { method: "PATCH", body, headers: chunk });
  }
  expect(await s3.read("plain", "sent")).toEqual({});
  await client.ended(await client.ask("locations/plain/uploads/finish", json({ uploads: [id] })));
  expect((await s3.client.headObject({ Bucket: "plain", Key: "sent/deep/f.txt" })).ContentType).toBe("text/plain");

  const archive = async (format: string) =>
    Buffer.from(await (await server.api(`locations/plain/archive?path=sent&format=${format}`)).arrayBuffer());
  expect(String(execFileSync("tar", ["-xO", "sent/deep/f.txt"], { input: await archive("tar") }))).toBe("abcdef");
  const unzip =
    "import io,sys,zipfile; print(zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read())).read('sent/deep/f.txt'))";
  expect(String(execFileSync("python3", ["-c", unzip], { input: await archive("zip") }))).toBe("b'abcdef'\n");
});

test("odd names and times survive a trip through buckets, and what can't be a key fails alone", async () => {
  const names = ["#1", "100%", "%41", "a+b", "a&b", "end ", "what?", "caf\u00e9", "cafe\u0301", "line\nbreak", "a\\b"];
  const good = { ...Object.fromEntries(names.map((name) => [name, name])), nothing: "" };
  const long = `${"long/".repeat(10).replaceAll("long", "l".repeat(100))}${"f".repeat(100)}`;
  const bad = { "caf\udce9": "latin-1", [long]: "deep" };
  const folder = join(server.original, "trip");
  await writeFiles(folder, { ...good, ...bad });
  symlinkSync("#1", join(folder, "link"));
  utimesSync(join(folder, "#1"), 1_600_000_000.25, 1_600_000_000.25);

  const job = await client.run({ kind: "move", from: "original", to: "plain", paths: ["trip"] });
  expect(Object.fromEntries((await client.results(job, "failed")).map(({ path, reason }) => [path, reason]))).toEqual({
    "trip/caf\udce9": expect.stringContaining("must be UTF-8"),
    [`trip/${long}`]: expect.stringContaining("1024 bytes"),
    "trip/link": expect.stringContaining("only files and folders"),
  });
  expect(filesIn(folder)).toEqual(bad);
  expect(await s3.read("plain", "trip/")).toEqual(good);

  const selected = await client.run({ kind: "copy", from: "original", to: "plain", paths: ["trip/caf\udce9"] });
  expect(selected).toMatchObject({ state: "done", failed: 1 });

  await client.run({ kind: "move", from: "plain", to: "kept", paths: ["trip"] });
  await client.run({ kind: "copy", from: "kept", to: "original", paths: ["trip"], name: "back" });
  expect(filesIn(join(server.original, "back"))).toEqual(good);
  expect(statSync(join(server.original, "back/#1")).mtimeMs).toBe(1_600_000_000_250);
});

test("keys that are no paths stay inside the volume, and out of its journal", async () => {
  const beside = readdirSync(dirname(server.original));
  const job = await client.run({ kind: "restore", from: "odd", to: "original", paths: [""], into: "odd" });
  expect(job).toMatchObject({ state: "done", failed: 4 });
  for (const { reason } of await client.results(job, "failed")) expect(reason).toContain("Rename it with an S3 client");
  expect(filesIn(join(server.original, "odd"))).toEqual({
    fine: "fine",
    "a/(no name)\udcff/b": "a//b",
    "(no name)\udcff/top": "/top",
    "both (file)\udcff": "both",
    "both/in": "both/in",
  });
  const request = { kind: "restore", from: "odd", to: "original", paths: [".salvor/x"] } as const;
  await expect(client.start(request)).rejects.toThrow(/reserved/);
  expect(existsSync(join(server.original, ".salvor/x"))).toBe(false);
  expect(readdirSync(dirname(server.original))).toEqual(beside);
  expect(oddBucket.visits.filter(({ url }) => decodeURIComponent(url).includes(".."))).toEqual([]);
});

test("a move between two connections to one bucket is refused where it meets itself", async () => {
  const objects = { f: "outer", "same/f": "inner" };
  await s3.put("plain", { "same/f": "outer", "same/same/f": "inner", "twin/f": "this server" });
  for (const request of [
    { from: "plain", to: "twin", paths: ["same"] },
    { from: "plain", to: "alias", paths: ["same"] },
    { from: "plain", to: "alias", paths: ["same/f"], into: "same" },
    { from: "plain", to: "inner", paths: ["same/f"] },
    { from: "plain", to: "inner", paths: ["same"] },
    { from: "inner", to: "plain", paths: ["same"] },
  ]) {
    const move = client.run({ kind: "move", onConflict: "overwrite", ...request });
    await expect(move).rejects.toThrow(/409.*both its source and its destination/);
  }
  expect(await s3.read("plain", "same/")).toEqual(objects);

  await client.run({ kind: "move", from: "plain", to: "alias", paths: ["same"], name: "apart" });
  expect([await s3.read("plain", "same/"), await s3.read("plain", "apart/")]).toEqual([{}, objects]);
  // The same names on another server are another bucket.
  await client.run({ kind: "move", from: "elsewhere", to: "plain", paths: ["twin"], onConflict: "overwrite" });
  expect(await s3.read("plain", "twin/")).toEqual({ f: "other server" });
  expect(await s3.client.headObject({ Bucket: "plain", Key: "twin/f" })).toMatchObject(description);
});

test("a prefix is a restore point: it is compared, restored from, and never written to", async () => {
  const message = expect.stringContaining("is empty, so it can't show what was lost");
  expect(await client.ask("locations/nightly/health")).toMatchObject({ reachable: true, problem: "empty", message });
  const ofNothing = await Array.fromAsync(eventsOf(await server.api("changes?from=nightly&to=original"), ScanUpdate));
  expect(ofNothing).toMatchObject([{ done: false, error: message }]);
  const everything = { kind: "restore", from: "nightly", to: "original", paths: [""] } as const;
  await expect(client.start(everything)).rejects.toThrow(/409.*is empty/);

  const backup = { "same.txt": "same", "edited.txt": "then", "album/1.mp3": "one", "album/2.mp3": "two" };
  for (const [path, body] of Object.entries(backup))
    await s3.put("backups", { [`2025-05-27-01-00-00/lib/${path}`]: body });
  const live = { "same.txt": "same", "edited.txt": "now!", "added.txt": "added" };
  await writeFiles(join(server.original, "lib"), live);
  expect((await client.ask("locations")).locations).toContainEqual(
    expect.objectContaining({
      id: "nightly",
      role: "restored",
      original: "original",
      time: "2025-05-27T01:00:00.000Z",
    }),
  );
  const changes = async () => {
    const scan = await server.api("changes?from=nightly&to=original&path=lib");
    const updates = await Array.fromAsync(eventsOf(scan, ScanUpdate));
    expect(updates.at(-1)).toMatchObject({ done: true, error: null });
    return Object.fromEntries(updates.flatMap((update) => update.changes).map(({ path, status }) => [path, status]));
  };
  expect(await changes()).toEqual({ "lib/album": "missing", "lib/edited.txt": "changed", "lib/added.txt": "added" });

  const request = {
    kind: "restore",
    from: "nightly",
    to: "original",
    paths: ["lib"],
    onConflict: "overwrite",
  } as const;
  expect(await client.plan(request)).toMatchObject({ missing: { files: 2 }, conflicts: ["lib/edited.txt"] });
  const job = await client.run(request);
  expect(await read("original", "lib")).toEqual({ ...live, ...backup });
  expect(await changes()).toEqual({ "lib/added.txt": "added" });
  await client.act(job, "undo");
  expect(await read("original", "lib")).toEqual(live);
  await expect(client.start({ kind: "delete", to: "nightly", paths: ["lib"] })).rejects.toThrow(/403.*never written/);
});
