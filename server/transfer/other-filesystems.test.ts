import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, scratch, sh, twoTrees, writeTree } from "../storage/testing/scratch.ts";
import { filesIn, patiently } from "./bucket/testing/client.ts";
import { salvor as command } from "./testing/command.ts";
import { engine, type Trees } from "./testing/engine.ts";
import { served, withinOriginal } from "./testing/served.ts";

const backup = { config: "old settings", "album/1": "one", "album/2": "two" };
const overwrite = { onConflict: "overwrite" } as const;

function onExfat(files: Record<string, string>) {
  const volume = loopVolume({ type: "exfat" });
  const trees = { restored: writeTree(join(scratch(), "restored"), backup), original: writeTree(volume.folder, files) };
  return { ...volume, trees };
}

test("undo works after a remount that changes every inode number, and still spares what has changed", async (context) => {
  needsRoot(context, "A loop device");
  const salvor = engine();
  const { trees, remount } = onExfat({ config: "my newer work" });
  const { id } = (await salvor.restore(trees, overwrite)).header;
  const inodes = () => sh(trees.original, "stat -c %i config album/1");
  const before = inodes();
  remount();
  expect(inodes()).not.toBe(before);
  sh(trees.original, `touch -r album/2 ${trees.restored}/../time; printf TWO >album/2`);
  sh(trees.original, `touch -r ${trees.restored}/../time album/2`);
  expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 1, returned: 1, left: 2 });
  expect(filesIn(trees.original)).toEqual({ config: "my newer work", "album/2": "TWO" });
});

test.for(["cp -a original copy", "mkdir copy; tar -C original -c . | tar -C copy -x"])(
  "every kind of job is undone in a copy of the volume that `%s` made",
  async (copy) => {
    const trees = twoTrees({ ...backup, note: "note", gone: "gone" }, "rm -r album; echo new >config");
    const before = filesIn(trees.original);
    const first = await served(trees);
    const jobs = [
      await first.run({ kind: "restore", from: "restored", to: "original", paths: [""], ...overwrite }),
      await first.save("note", "saved"),
      await first.run({ kind: "move", ...withinOriginal, paths: ["note"], into: "moved" }),
      await first.run({ kind: "delete", to: "original", paths: ["gone"] }),
    ];
    sh(join(trees.original, ".."), copy);
    const original = join(trees.original, "../copy");
    const second = await served({ ...trees, original });
    for (const job of jobs.reverse()) expect(await second.act(job, "undo")).toMatchObject({ undo: { left: 0 } });
    expect([filesIn(original), readdirSync(original)]).toEqual([before, [".salvor", "config", "gone", "note"]]);
  },
);

test("a rename that only changes case works where names ignore it, and is undone", async (context) => {
  needsRoot(context, "A loop device");
  const { trees } = onExfat({ "b.txt": "b", "Photos/a": "a" });
  const { run, act, plan, names } = await served(trees);
  for (const onConflict of ["skip", "overwrite", "keep-both"] as const) {
    const rename = (path: string, name: string) => ({
      kind: "move",
      ...withinOriginal,
      paths: [path],
      name,
      onConflict,
    });
    expect(await plan(rename("b.txt", "B.txt"))).toMatchObject({ conflicts: [], failures: [] });
    const jobs = [await run(rename("b.txt", "B.txt")), await run(rename("Photos", "PHOTOS"))];
    expect(jobs).toMatchObject([{ restored: 1 }, { restored: 1 }]);
    expect(filesIn(trees.original)).toEqual({ "B.txt": "b", "PHOTOS/a": "a" });
    for (const job of jobs) expect(await act(job, "undo")).toMatchObject({ undo: { left: 0 } });
    expect(await names("original", "")).toEqual(["Photos", "b.txt"]);
  }
  const ontoItself = { kind: "move", ...withinOriginal, paths: ["Photos/a"], into: "PHOTOS", ...overwrite };
  expect(await run(ontoItself)).toMatchObject({ skipped: 1, failed: 0 });
  expect(filesIn(trees.original)).toEqual({ "b.txt": "b", "Photos/a": "a" });
});

test("where case counts, a rename to another case meets the other file as any conflict", async () => {
  const trees = twoTrees({ "b.txt": "small", "B.txt": "capital" });
  const { run } = await served(trees);
  expect(await run({ kind: "move", ...withinOriginal, paths: ["b.txt"], name: "B.txt" })).toMatchObject({ skipped: 1 });
  expect(filesIn(trees.original)).toEqual({ "b.txt": "small", "B.txt": "capital" });
});

/** Mounts the folder "under", beside the original, on the original. */
async function mountWithRclone(trees: Trees, cacheMode: string) {
  const home = join(trees.original, "..");
  const flags = [`--vfs-cache-mode=${cacheMode}`, "--cache-dir=cache", "--config=/dev/null"];
  const rclone = spawn("rclone", ["mount", "under", trees.original, ...flags], { cwd: home, stdio: "ignore" });
  const closed = once(rclone, "close");
  onTestFinished(async () => {
    rclone.kill("SIGKILL");
    await closed;
  });
  await expect.poll(() => readFileSync("/proc/self/mountinfo", "utf8"), patiently).toContain(trees.original);
}

test("rclone's mount, which has no links or attributes and may report no free inodes, takes a restore and its undo", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(backup, "rm -r ./*; mkdir ../under; printf twelve-bytes >../under/config");
  sh(trees.restored, "setfattr -n user.note -v kept album/1");
  await mountWithRclone(trees, "writes");
  const salvor = engine();
  const { header, status } = await salvor.restore(trees, overwrite);
  expect([status.counts.failed, filesIn(trees.original)]).toEqual([0, backup]);
  const inexact = await salvor.results(trees, header.id, "inexact");
  expect(inexact.find(({ path }) => path === "album/1")?.lost).toContain("attributes");
  expect((await salvor.undo(trees, header.id)).status.undo).toMatchObject({ left: 0 });
  expect(filesIn(trees.original)).toEqual({ config: "twelve-bytes" });
});

test("rclone's mount without a cache is refused with the flag that it needs", async (context) => {
  needsRoot(context, "A mount");
  const trees = twoTrees(backup, "rm -r ./*; mkdir ../under; printf mine >../under/config");
  await mountWithRclone(trees, "off");
  await expect(engine().restore(trees, overwrite)).rejects.toThrow("--vfs-cache-mode writes");
  expect(filesIn(join(trees.original, "../under"))).toEqual({ config: "mine" });
});

test("a file and its look-alike are told apart in a copy of the volume, after kills within their swaps", async () => {
  const salvor = engine();
  const first = twoTrees({ song: "GOOD" }, "printf mine >song; touch -r ../restored/song song");
  const copyOf = (trees: Trees): Trees => {
    sh(trees.original, `cp -a . ${trees.original}-copy`);
    return { ...trees, original: `${trees.original}-copy` };
  };
  const killed = { faults: true, env: { FAULT: "kill", FAULT_CALL: "exchange", FAULT_AT: "1" } };
  const restore = ["restore", first.restored, first.original, "song", "--on-conflict=overwrite"];
  expect((await command(restore, killed)).signal).toBe("SIGKILL");
  const second = copyOf(first);
  const [{ header }] = await salvor.jobs(second);
  expect((await salvor.resume(second, header.id)).status.counts).toMatchObject({ replaced: 1 });
  expect(filesIn(second.original)).toEqual({ song: "GOOD" });

  expect((await command(["undo", second.original], killed)).signal).toBe("SIGKILL");
  const third = { ...copyOf(second), restored: scratch() };
  expect((await salvor.undo(third, header.id)).status.undo).toEqual({ removed: 0, returned: 1, left: 0 });
  expect(filesIn(third.original)).toEqual({ song: "mine" });
});
