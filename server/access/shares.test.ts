import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, onTestFinished, test } from "vitest";
import type { ConfigInput } from "../../contract/config.ts";
import {
  addUser,
  answer,
  type Caller,
  callerWith,
  endOf,
  patch,
  patience,
  post,
  runJob,
  signIn,
  statusOf,
} from "../http/testing/people.ts";
import { json, password, startQuietly } from "../http/testing/server.ts";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { startFront } from "../storage/testing/s3-front.ts";
import { startS3Server } from "../storage/testing/s3-server.ts";
import { scratch, sh, twoTrees } from "../storage/testing/scratch.ts";

async function start(config: ConfigInput) {
  const server = await startQuietly(config, password);
  const stop = async () => server[Symbol.asyncDispose]();
  onTestFinished(stop);
  return { ...(await signIn(server, "admin")), url: server.url, stop };
}

type Server = Awaited<ReturnType<typeof start>>;
type Link = { id: string; key: string; type: string };

const share = (maker: Caller, path: string, location = "original") => answer(maker, "shares", json({ location, path }));

/** What a visitor gets, and for a link that refuses, what its maker is told. A folder is read through `a.txt`. */
async function outcome(server: Server, { id, key, type }: Link): Promise<string> {
  const visitor = callerWith(server);
  const response = await visitor.api(`public/${key}/content${type === "folder" ? "?path=a.txt" : ""}`);
  const text = await response.text();
  const { problem } = (await answer(server, "shares")).shares.find((one) => one.id === id);
  expect(response.ok, text).toBe(problem === null);
  if (response.ok) return `serves ${text}`;
  for (const route of ["", "/preview", ...(type === "folder" ? ["/entries", "/archive"] : [])]) {
    expect(await statusOf(visitor, `public/${key}${route}`), route).toBe(response.status);
  }
  return problem.kind;
}

const undo = async (server: Server, { id }: { id: string }) => {
  await answer(server, `jobs/${id}/undo`, post);
  expect((await endOf(server, id)).state).toBe("undone");
};

/** Each script runs in the original, outside Salvor, and nobody looks before it has ended. */
const outside: [what: string, path: "a.txt" | "album", script: string, expected: string][] = [
  ["a file that is edited in place", "a.txt", "printf ' more' >> a.txt", "serves first more"],
  ["a file that is touched and re-owned", "a.txt", "touch a.txt; chmod 600 a.txt", "serves first"],
  ["a file that is deleted", "a.txt", "rm a.txt", "gone"],
  ["a file that is renamed", "a.txt", "mv a.txt b.txt", "gone"],
  ["the next file of that name", "a.txt", "rm a.txt; printf other > a.txt", "replaced"],
  [
    "one of the same size and time",
    "a.txt",
    "touch -r a.txt t; rm a.txt; printf other >a.txt; touch -r t a.txt",
    "replaced",
  ],
  ["an older file renamed onto it", "a.txt", "mv secret.txt a.txt", "replaced"],
  ["an application's save by rename", "a.txt", "printf 'first more' > new; mv new a.txt", "replaced"],
  ["a save by rename that changes nothing", "a.txt", "cp a.txt new; mv new a.txt", "serves first"],
  ["a symlink in its place", "a.txt", "ln -sf secret.txt a.txt", "gone"],
  ["a folder whose files all change", "album", "rm album/*; printf new > album/a.txt", "serves new"],
  ["a folder that is deleted", "album", "rm -r album", "gone"],
  ["the next folder of that name", "album", "rm -r album; mkdir album; printf other > album/a.txt", "replaced"],
  ["an empty folder in its place", "album", "rm -r album; mkdir album", "replaced"],
  ["a folder that is copied", "album", "cp -a album new; rm -r album; mv new album", "serves first"],
  ["a copy with more in it", "album", "cp -a album new; mv secret.txt new; rm -r album; mv new album", "replaced"],
];
const files = { "a.txt": "first", "secret.txt": "secret", "album/a.txt": "first", "album/b.txt": "second" };

test("a link follows what is changed outside Salvor, and never serves something else of that name", async () => {
  const all = outside.flatMap((_, index) => Object.entries(files).map(([path, text]) => [`${index}/${path}`, text]));
  const { original } = twoTrees(Object.fromEntries(all));
  const server = await start({ original });
  const seen = {};
  for (const [index, [what, path, script]] of outside.entries()) {
    const link = await share(server, `${index}/${path}`);
    sh(join(original, `${index}`), script);
    seen[what] = await outcome(server, link);
  }
  expect(seen).toEqual(Object.fromEntries(outside.map(([what, , , expected]) => [what, expected])));
});

test.each(["a.txt", "album"])("a link to %s works again after an undo or a restore", async (path) => {
  const { original, restored } = twoTrees(files);
  const server = await start({ original, restored: [restored] });
  const link = await share(server, path);
  const deletion = await runJob(server, { kind: "delete", paths: [path] });
  expect(await outcome(server, link)).toBe("gone");
  await undo(server, deletion);
  expect(await outcome(server, link)).toBe("serves first");

  sh(original, `rm -r ${path}`);
  expect(await outcome(server, link)).toBe("gone");
  await runJob(server, { kind: "restore", from: "restored", paths: [path] });
  expect(await outcome(server, link)).toBe("serves first");
});

test("a link follows a save through Salvor and its undo, but no save of another file", async () => {
  const { original } = twoTrees(files);
  const server = await start({ original });
  const link = await share(server, "a.txt");
  const save = (body: string) => answer(server, "locations/original/content?path=a.txt", { method: "PUT", body });
  const edit = await save("edited");
  expect(await outcome(server, link)).toBe("serves edited");
  await undo(server, edit);
  expect(await outcome(server, link)).toBe("serves first");

  sh(original, "rm a.txt");
  await save("other");
  expect(await outcome(server, link)).toBe("replaced");
  await save("other, edited");
  expect(await outcome(server, link)).toBe("replaced");
});

test("its maker can confirm a link for what has taken the name, if that is of the same kind", async () => {
  const { original } = twoTrees(files);
  const server = await start({ original });
  const [link, folder] = [await share(server, "a.txt"), await share(server, "album")];
  sh(original, "mv secret.txt a.txt; rm -r album; touch album");
  expect(await statusOf(await addUser(server, "other", "editor"), `shares/${link.id}/confirm`, post)).toBe(404);
  expect(await outcome(server, link)).toBe("replaced");
  expect(await answer(server, `shares/${link.id}/confirm`, post)).toEqual(link);
  expect(await outcome(server, link)).toBe("serves secret");
  expect((await answer(server, "audit?action=confirm-share")).records).toMatchObject([{ path: "a.txt" }]);
  expect(await statusOf(server, `shares/${folder.id}/confirm`, post)).toBe(409);
});

test("an empty file or folder of the same name does not let its later content in", async () => {
  const { original } = twoTrees({ "a.txt": "", "album/": "" });
  const server = await start({ original });
  const links = [await share(server, "a.txt"), await share(server, "album")];
  sh(original, "rm -r a.txt album; touch a.txt; mkdir album");
  expect((await answer(server, "shares")).shares).toMatchObject([{ problem: null }, { problem: null }]);
  sh(original, "printf other | tee a.txt > album/a.txt");
  for (const link of links) expect(await outcome(server, link)).toBe("replaced");
});

test("links survive a copy of the volume, and go on following edits there", async () => {
  const { original } = twoTrees({ ...files, large: randomBytes(5_000_000), swapped: randomBytes(5_000_000) });
  const config = { original, state: join(scratch(), "state") };
  const before = await start(config);
  const links = await Promise.all(["a.txt", "album", "", "large", "swapped"].map((path) => share(before, path)));
  const [file, folder, top] = links;
  sh(original, "printf ' more' >> a.txt");
  for (const link of [file, top]) expect(await outcome(before, link)).toBe("serves first more");
  await before.stop();

  sh(join(original, ".."), "mv original old; cp -a old original; cp -a old/large original/swapped");
  const after = await start(config);
  const { shares } = await answer(after, "shares");
  const problems = links.map((link) => shares.find(({ id }) => id === link.id).problem?.kind);
  expect(problems).toEqual([undefined, undefined, undefined, undefined, "replaced"]);
  sh(original, "printf again | tee a.txt > album/a.txt");
  for (const link of [file, folder]) expect(await outcome(after, link)).toBe("serves again");
});

test("a link whose maker lost the right, or whose location is not served, is listed with that reason", async () => {
  const { original, restored } = twoTrees(files);
  const state = join(scratch(), "state");
  const before = await start({ original, restored: [restored], state });
  const theirs = await share(await addUser(before, "maker", "editor"), "a.txt");
  const backup = await share(before, "a.txt", "restored");
  await answer(before, "users/maker", patch({ role: "viewer" }));
  await before.stop();
  const after = await start({ original, state });
  expect([await outcome(after, theirs), await outcome(after, backup)]).toEqual(["not-permitted", "no-location"]);
});

test("a link by name serves each rewrite, and is listed as gone in between", async () => {
  const { original } = twoTrees(files);
  const server = await start({ original });
  const file = await share(server, "a.txt");
  const folder = await answer(server, "shares", json({ location: "original", path: "album", byName: true }));
  expect(await answer(server, `shares/${file.id}/confirm`, json({ byName: true }))).toMatchObject({ byName: true });
  sh(original, "rm -r a.txt album");
  for (const link of [file, folder]) expect(await outcome(server, link)).toBe("gone");
  sh(original, "mkdir album; printf other | tee a.txt > album/a.txt");
  for (const link of [file, folder]) expect(await outcome(server, link)).toBe("serves other");
});

test("links survive a remount that changes inode numbers, and refuse another file there", async () => {
  const volume = loopVolume({ type: "exfat" });
  sh(volume.folder, "mkdir album; printf first | tee b.txt a.txt > album/a.txt");
  const config = { original: volume.folder, state: join(scratch(), "state") };
  const before = await start(config);
  const links = await Promise.all(["a.txt", "album", "b.txt"].map((path) => share(before, path)));
  await before.stop();
  const inode = sh(volume.folder, "stat -c %i a.txt");
  volume.remount();
  expect(sh(volume.folder, "stat -c %i a.txt")).not.toBe(inode);
  sh(volume.folder, "rm b.txt; printf other > b.txt");
  const after = await start(config);
  const outcomes = await Promise.all(links.map((link) => outcome(after, link)));
  expect(outcomes).toEqual(["serves first", "serves first", "replaced"]);
  await after.stop();
});

test("a link of format 6 goes on serving what it served, and from then on nothing else of that name", async () => {
  const { original } = twoTrees({ ...files, "b.txt": "first" });
  const config = { original, state: join(scratch(), "state") };
  const before = await start(config);
  const links = await Promise.all(["a.txt", "album", "b.txt"].map((path) => share(before, path)));
  await before.stop();
  {
    using database = new DatabaseSync(join(config.state, "salvor.db"));
    for (const column of ["mark", "token_id", "by_name"]) database.exec(`ALTER TABLE shares DROP COLUMN ${column}`);
    database.exec("PRAGMA user_version = 6");
  }
  sh(original, "printf edited > new; mv new a.txt; touch album/added; rm b.txt");

  const after = await start(config);
  const outcomes = () => Promise.all(links.map((link) => outcome(after, link)));
  expect(await outcomes()).toEqual(["serves edited", "serves first", "gone"]);
  sh(original, "rm -r a.txt album; mkdir album; printf other | tee a.txt b.txt > album/a.txt");
  expect(await outcomes()).toEqual(["replaced", "replaced", "replaced"]);
});

test("in a bucket a link goes by content, and outlasts the bucket being down", async () => {
  await using s3 = await startS3Server();
  await s3.createBucket("photos", files);
  using front = await startFront(s3.url);
  const server = await start({
    objectStores: [{ name: "p", bucket: "photos", ...s3.connection, endpoint: front.url }],
  });
  const links = [await share(server, "a.txt", "p"), await share(server, "album", "p")];
  const outcomes = () => Promise.all(links.map((link) => outcome(server, link)));

  await s3.put("photos", { "a.txt": "first", "album/c.txt": "added" });
  expect(await outcomes()).toEqual(["serves first", "serves first"]);
  await answer(server, "locations/p/content?path=a.txt", { method: "PUT", body: "edited" });
  expect(await outcomes()).toEqual(["serves edited", "serves first"]);

  front.fault = () => "refuse";
  expect((await answer(server, "shares")).shares.map(({ problem }) => problem.kind)).toEqual([
    "unreachable",
    "unreachable",
  ]);
  expect(await statusOf(callerWith(server), `public/${links[0].key}/content`)).toBe(503);
  front.fault = () => undefined;
  await expect.poll(outcomes, patience).toEqual(["serves edited", "serves first"]);

  for (const Key of ["album/a.txt", "album/b.txt", "album/c.txt"])
    await s3.client.deleteObject({ Bucket: "photos", Key });
  await s3.put("photos", { "a.txt": "another", "album/a.txt": "another" });
  expect(await outcomes()).toEqual(["replaced", "replaced"]);
  await server.stop();
});
