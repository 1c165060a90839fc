import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, onTestFinished, test } from "vitest";
import { Config } from "../../contract/config.ts";
import { JobRequest } from "../../contract/job.ts";
import { openLocations } from "../storage/locations.ts";
import { scratch, sh, writeTree } from "../storage/testing/scratch.ts";
import { snapshot } from "../storage/testing/snapshot.ts";
import { Jobs } from "./jobs.ts";

const odd = ["a #%+& ", "caf\udce9", "é", "e\u0301"];
const library = {
  "album/1": "one",
  "album/disc/2": "two",
  "album/empty/": "",
  ...Object.fromEntries(odd.map((name) => [`album/${name}`, name])),
  "other/album/1": "another",
  "other/album/3": "three",
  note: "note",
};

/** Two volumes: `original` with the library, and `original-2`. */
async function volumes(second = {}, options = {}) {
  const home = scratch();
  const [one, two] = [writeTree(join(home, "one"), library), writeTree(join(home, "two"), second)];
  sh(one, "ln -s 1 album/link; chmod 555 album/disc");
  const locations = await openLocations(Config.parse({ volumes: [{ original: one }, { original: two }] }));
  const entries = [];
  const onEntry = ({ type, location, path }) => entries.push(`${type} ${location} ${path}`);
  const errors = [];
  const open = () =>
    new Jobs(locations, { retentionSeconds: 60, onEvent() {}, onEntry, onError: (e) => errors.push(e), ...options });
  let jobs = open();
  onTestFinished(async () => {
    await jobs[Symbol.asyncDispose]();
    await locations[Symbol.asyncDispose]();
    expect(errors).toEqual([]);
  });
  const settled = async ({ id }) => {
    await expect.poll(async () => (await jobs.get(id)).finishedAt, { timeout: 60_000 }).not.toBeNull();
    return jobs.get(id);
  };
  const parse = (request) =>
    JobRequest.parse({ to: "original", ...(request.into !== undefined && { from: "original" }), ...request });
  return {
    one,
    two,
    entries,
    settled,
    jobs: () => jobs,
    both: () => [snapshot(one), snapshot(two)],
    plan: (request) => jobs.plan(parse(request), new AbortController().signal),
    run: async (request) => settled(await jobs.start(parse(request), "ann")),
    act: async ({ id }, action) => settled(await jobs.act(id, action)),
    async restart() {
      await jobs[Symbol.asyncDispose]();
      jobs = open();
    },
  };
}

describe("each change can be undone exactly", () => {
  const moveAlbum = { kind: "move", paths: ["album"], into: "other" };
  test.each([
    ["a new folder", { kind: "folder", path: "new/deep" }, "ls new", "deep\n"],
    ["a delete", { kind: "delete", paths: ["album", "album/1", "note"] }, "ls", "other\n"],
    [
      "a rename",
      { kind: "move", paths: ["album"], into: "", name: "renamed" },
      "ls; cat renamed/1",
      "note\nother\nrenamed\none",
    ],
    [
      "a move over a file",
      { kind: "move", paths: ["note"], into: "album", name: "1", onConflict: "overwrite" },
      "ls; cat album/1",
      "album\nother\nnote",
    ],
    [
      "a move that merges",
      { ...moveAlbum, onConflict: "overwrite" },
      "ls; cat other/album/{1,3,disc/2}",
      "note\nother\nonethreetwo",
    ],
    ["a move that skips", moveAlbum, "ls album; cat other/album/{1,disc/2}", "1\nanothertwo"],
    ["a move that keeps both", { ...moveAlbum, onConflict: "keep-both" }, "ls other", "album\nalbum (copy)\n"],
    [
      "a copy beside itself",
      { kind: "copy", paths: ["note"], into: "", onConflict: "keep-both" },
      "cat note*",
      "notenote",
    ],
    [
      "a copy into new folders",
      { kind: "copy", paths: ["album"], into: "x/y" },
      "diff -r --no-dereference album x/y/album",
      "",
    ],
    [
      "a copy over a folder",
      { kind: "copy", paths: ["note"], into: "", name: "other", onConflict: "overwrite" },
      "cat other",
      "note",
    ],
    [
      "a move to another volume",
      { kind: "move", to: "original-2", paths: ["album", "note"], into: "" },
      "ls . ../two",
      ".:\nother\n\n../two:\nalbum\nnote\n",
    ],
  ])("%s", async (_, request, script, expected) => {
    const salvor = await volumes();
    const before = salvor.both();
    const job = await salvor.run(request);
    expect(job).toMatchObject({ kind: request.kind, state: "done", failed: 0, username: "ann" });
    expect(sh(salvor.one, script)).toBe(expected);
    expect((await salvor.jobs().list()).map(({ id }) => id)).toEqual([job.id]);

    await salvor.restart();
    expect(await salvor.act(job, "undo")).toMatchObject({ state: "undone", undo: { left: 0 } });
    expect(salvor.both()).toEqual(before);
    await salvor.jobs().purge(job.id);
    expect([salvor.one, salvor.two].flatMap((folder) => readdirSync(folder))).not.toContain(".salvor");
  });
});

test("a move to another volume is exact, and keeps in the source what did not arrive", async () => {
  const salvor = await volumes({ "album/1": "mine" });
  const { "album/1": _skipped, album: _merged, ...before } = snapshot(salvor.one);
  const job = await salvor.run({ kind: "move", to: "original-2", paths: ["album"], into: "" });
  expect([job.state, job.skipped, sh(salvor.one, "ls album; cat ../two/album/1")]).toEqual(["done", 1, "1\nmine"]);
  const moved = Object.entries(before).filter(([path]) => path.startsWith("album/"));
  expect(snapshot(salvor.two)).toMatchObject(Object.fromEntries(moved));
});

test("a file that is written to during a move between volumes stays where it was", async () => {
  const salvor = await volumes();
  writeTree(salvor.one, { zfilm: Buffer.alloc(40_000, 1) });
  const request = {
    kind: "move",
    from: "original",
    to: "original-2",
    paths: ["note", "zfilm"],
    bytesPerSecond: 20_000,
  };
  const job = await salvor.jobs().start(JobRequest.parse(request), "ann");
  sh(salvor.one, "echo newer >>note");
  expect((await salvor.settled(job)).skipped).toBe(1);
  expect(sh(salvor.one, "cat note; ls")).toBe("notenewer\nalbum\nnote\nother\n");
});

test("a move of many folders that is resumed after a restart leaves none of them behind", async () => {
  const names = Array.from({ length: 22 }, (_, index) => `many/${index + 10}`);
  const salvor = await volumes({ "deep/31/mine": "" });
  writeTree(salvor.one, Object.fromEntries(names.map((name) => [`${name}/in/file`, Buffer.alloc(2000)])));
  const request = {
    kind: "move",
    from: "original",
    to: "original-2",
    paths: names,
    into: "deep",
    bytesPerSecond: 15_000,
  };
  const job = await salvor.jobs().start(JobRequest.parse(request), "ann");
  await expect
    .poll(async () => (await salvor.jobs().get(job.id)).progress?.bytes, { timeout: 60_000 })
    .toBeGreaterThan(0);
  await salvor.restart();
  expect(await salvor.act(job, "resume")).toMatchObject({ state: "done", failed: 0 });
  expect(sh(salvor.one, "ls many; ls ../two/deep/*/in/file | wc -l")).toBe("22\n");
});

test("undo leaves a deleted file kept when another has taken its place", async () => {
  const salvor = await volumes();
  const job = await salvor.run({ kind: "delete", paths: ["note"] });
  sh(salvor.one, "echo mine >note");
  expect((await salvor.act(job, "undo")).undo).toMatchObject({ left: 1 });
  expect(sh(salvor.one, "cat note .salvor/*/kept/*")).toBe("mine\nnote");
});

test("a plan names the conflicts and writes nothing", async () => {
  const salvor = await volumes();
  expect(await salvor.plan({ kind: "copy", paths: ["album"], into: "other" })).toMatchObject({
    conflicts: ["other/album", "other/album/1"],
    missing: { files: 6, folders: 2 },
    undoable: true,
  });
  expect((await salvor.plan({ kind: "delete", paths: ["other"] })).deleted).toEqual({
    files: 2,
    folders: 2,
    bytes: 12,
  });
  expect(readdirSync(salvor.one)).not.toContain(".salvor");
});

test("what makes no sense is refused, and changes nothing", async () => {
  const salvor = await volumes();
  const before = salvor.both();
  for (const [request, message] of [
    [{ kind: "copy", paths: ["album"], into: "album/disc" }, "into itself"],
    [{ kind: "move", paths: ["other/album"], into: "", name: "other" }, "over a folder that holds it"],
    [{ kind: "move", paths: ["note"], into: "" }, "there already"],
    [{ kind: "move", paths: ["note", "album"], into: "other", name: "x" }, "one name"],
    [{ kind: "copy", paths: ["album"], into: "note" }, '"note" is not a folder'],
    [{ kind: "copy", paths: ["note"], into: ".salvor" }, "reserved"],
    [{ kind: "move", paths: ["note"], into: "", name: ".salvor" }, "reserved"],
    [{ kind: "delete", paths: ["note", "absent"] }, '"absent" is not here'],
    [{ kind: "delete", paths: [""] }, "top of a location"],
    [{ kind: "folder", path: "note" }, "exists already"],
  ]) {
    const outcome = await salvor.run(request).then(({ error }) => error?.message, String);
    expect(outcome).toContain(message);
  }
  expect(salvor.both()).toEqual(before);
});

test("each file that a job or its undo makes or removes is announced", async () => {
  const salvor = await volumes();
  const job = await salvor.run({ kind: "move", paths: ["other/album"], into: "", name: "x" });
  const moved = (from, to) =>
    ["1", "3"].flatMap((n) => [`removed original ${from}/${n}`, `created original ${to}/${n}`]);
  await expect.poll(() => salvor.entries).toEqual(moved("other/album", "x"));
  await salvor.act(job, "undo");
  await expect.poll(() => salvor.entries.slice(4)).toEqual(moved("x", "other/album"));
  await salvor.run({ kind: "delete", paths: ["other"] });
  await expect.poll(() => salvor.entries.slice(8)).toEqual(["1", "3"].map((n) => `removed original other/album/${n}`));
});

test("a download goes on from where it broke off, in another process too, and a wrong checksum fails one file", async () => {
  const content = Buffer.from("0123456789");
  const digest = { algorithm: "sha256", hex: createHash("sha256").update(content).digest("hex") };
  const offsets = [];
  let isDown = true;
  const open = async (from, offset) => {
    if (from === "wrong") return Readable.from([Buffer.from("9876543210")]);
    offsets.push(offset);
    async function* chunks() {
      yield content.subarray(offset, isDown ? offset + 2 : undefined);
      // The chunk must be read before the failure discards it.
      await new Promise((resolve) => setTimeout(resolve, 50));
      if (isDown) throw new Error("connection reset");
    }
    return Readable.from(chunks());
  };
  const salvor = await volumes({}, { reopen: () => open });
  const files = ["right", "wrong"].map((from) => ({ path: `model/${from}`, from, size: 10, digest }));
  const receipt = {
    kind: "import",
    to: "original-2",
    username: "ann",
    onConflict: "skip",
    files,
    origin: { open, recipe: "" },
  };
  const job = await salvor.settled(await salvor.jobs().receive(receipt));
  expect([job.state, job.error.message, sh(salvor.two, "ls")]).toEqual([
    "failed",
    expect.stringContaining("Resume"),
    "",
  ]);

  isDown = false;
  await salvor.restart();
  expect(await salvor.act(job, "resume")).toMatchObject({ state: "done", restored: 2, failed: 1 });
  expect([offsets.at(-1) > 0, sh(salvor.two, "ls model; cat model/*")]).toEqual([true, `right\n${content}`]);
});
