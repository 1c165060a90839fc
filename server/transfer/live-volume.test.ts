import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { describe, expect, test } from "vitest";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, removeAll, scratch, sh, twoTrees, writeTree } from "../storage/testing/scratch.ts";
import { salvor as command } from "./testing/command.ts";
import { engine, systems } from "./testing/engine.ts";

/** Has the application run `script` just before the job's first sync: after staging, and before anything is placed. */
const meanwhile = (script: string, FAULT_CALL = "appendJson", FAULT_AT = "6") => ({
  faults: true,
  env: { FAULT: `run:${script}`, FAULT_CALL, FAULT_AT },
});

/** It writes twice, since a sync frees reserved space. The amount is finite, in case the folder is not the small volume. */
const fillUp = "fill() { head -c 32M /dev/zero >>filler 2>/dev/null; }; fill || sync -f .; fill || true";

function smallVolume(files: Record<string, Buffer | string>, options: string[] = []) {
  const { folder } = loopVolume({ megabytes: 16, options });
  return { restored: writeTree(join(scratch(), "restored"), files), original: folder };
}

describe.each(systems)("on the %s path", (system) => {
  test("a job that would not fit is refused with the amount, and leaves no trace", async (context) => {
    needsRoot(context, "A loop device");
    const trees = smallVolume({ film: Buffer.alloc(30_000_000, 1) });
    await expect(engine(system).restore(trees)).rejects.toMatchObject({
      kind: "InsufficientStorage",
      message: expect.stringMatching(/needs 30.* MB and the volume has .* free. Free up at least/),
    });
    expect(readdirSync(trees.original)).toEqual(["lost+found"]);
  });

  test("a job that would run out of inodes is refused", async (context) => {
    needsRoot(context, "A loop device");
    const trees = smallVolume(Object.fromEntries(Array.from({ length: 200 }, (_, n) => [n, ""])), ["-N", "128"]);
    await expect(engine(system).restore(trees)).rejects.toThrow(/needs 216 inodes and the volume has \d+ left/);
    expect(readdirSync(trees.original)).toEqual(["lost+found"]);
  });

  test("a volume with no space at all says how much is needed", async (context) => {
    needsRoot(context, "A loop device");
    const trees = smallVolume({ song: Buffer.alloc(1_000_000, 1) });
    sh(trees.original, fillUp);
    await expect(engine(system).restore(trees)).rejects.toThrow(/Free up at least/);
    expect(readdirSync(trees.original).sort()).toEqual(["filler", "lost+found"]);
  });

  test("a disk that fills during the job stops it, gets its space back, and the job can be resumed", async (context) => {
    needsRoot(context, "A loop device");
    const salvor = engine(system);
    const trees = smallVolume({ film: Buffer.alloc(8_000_000, 1) });
    const fill = meanwhile(`head -c 7000000 /dev/zero >${trees.original}/filler`, "sync", "1");
    const { status, stderr } = await command(["restore", trees.restored, trees.original], fill);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/The volume filled up: .* needs 8.* MB/)]);
    expect(sh(trees.original, "ls; find .salvor -size +200k")).toBe("filler\nlost+found\n");

    sh(trees.original, "rm filler");
    const [job] = await salvor.jobs(trees);
    expect(job.status.error?.error).toBe("InsufficientStorage");
    expect((await salvor.resume(trees, job.header.id)).status.state).toBe("done");
    expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(trees.restored));
  });

  test("undo works on a full disk", async (context) => {
    needsRoot(context, "A loop device");
    const salvor = engine(system);
    const trees = smallVolume({ "album/song": Buffer.alloc(1_000_000, 1), config: "old" });
    sh(trees.original, "echo newer >config");
    const { header } = await salvor.restore(trees, { onConflict: "overwrite" });
    sh(trees.original, fillUp);
    expect((await salvor.undo(trees, header.id)).status).toMatchObject({ state: "undone", undo: { left: 0 } });
    expect(sh(trees.original, "ls; cat config")).toBe("config\nfiller\nlost+found\nnewer\n");
  });

  test("skip never replaces a file that appears while the job runs", async () => {
    engine(system);
    const trees = twoTrees({ a: "old", b: "old" }, "rm a b");
    const appear = meanwhile(`echo mine >${trees.original}/b`);
    const { stdout } = await command(["restore", trees.restored, trees.original, "--json"], appear);
    expect(JSON.parse(stdout)).toMatchObject({ state: "done", restored: 1, skipped: 1 });
    expect(sh(trees.original, "cat a b")).toBe("oldmine\n");
  });

  test("a folder that appears while the job runs gets the missing files, and keeps its own", async () => {
    engine(system);
    const trees = twoTrees({ "album/a": "old", "album/b": "old", "album/disc/c": "old" }, "rm -r album");
    const appear = meanwhile(`cd ${trees.original}; mkdir album; echo mine >album/b`);
    const { stdout } = await command(["restore", trees.restored, trees.original, "--json"], appear);
    expect(JSON.parse(stdout)).toMatchObject({ state: "done", restored: 3, skipped: 2 });
    expect(sh(trees.original, "cat album/a album/disc/c album/b")).toBe("oldoldmine\n");
  });

  test("a file that can't be read to its end leaves nothing in its new folder", async () => {
    engine(system);
    const trees = twoTrees({ "album/a": "whole", "album/b": Buffer.alloc(100_000, 1) }, "rm -r album");
    const shrink = meanwhile(`truncate -s 10 ${trees.restored}/album/b`, "copyInKernel", "2");
    const { stdout } = await command(["restore", trees.restored, trees.original, "--json"], shrink);
    expect(JSON.parse(stdout)).toMatchObject({ restored: 2, failures: [{ path: "album/b" }] });
    expect(sh(trees.original, "ls album")).toBe("a\n");
  });

  test("a folder that is swapped for a symlink, at any step, leads no write outside", {
    timeout: 300_000,
  }, async () => {
    const salvor = engine(system);
    const files = { "album/disc/song": "la", "album/cover": "old", "album/notes": "n" };
    const template = twoTrees(files, "rm -r album/disc; echo new >album/cover; chmod 600 album/notes");
    const home = scratch();
    const outside = writeTree(join(home, "outside"), { cover: "precious", notes: "n" });
    const before = salvor.snapshot(outside, true);
    const live = join(home, "live");
    let point = 0;
    do {
      removeAll(live);
      sh(home, `cp -a ${template.original} live`);
      const FAULT = `run:cd ${live}; mv album moved; ln -s ${outside} album`;
      const launch = { faults: true, env: { FAULT, FAULT_AT: String(++point) } };
      const { status, stderr } = await command(["restore", template.restored, live, "--on-conflict=overwrite"], launch);
      expect([0, 1], stderr).toContain(status);
      const trees = { restored: template.restored, original: live };
      const [job] = await salvor.jobs(trees);
      if (job.status.counts.restored + job.status.counts.replaced > 0) await salvor.undo(trees, job.header.id);
      expect(salvor.snapshot(outside, true), `at point ${point}`).toEqual(before);
    } while (existsSync(join(live, "moved")));
    expect(point).toBeGreaterThan(25);
  });

  test("a .salvor that is a symlink is refused, not followed", async () => {
    const trees = twoTrees({ song: "la" }, "rm song; mkdir ../outside; ln -s ../outside .salvor");
    await expect(engine(system).restore(trees)).rejects.toThrow("is not a folder, and Salvor needs that name");
    expect(readdirSync(join(trees.original, "../outside"))).toEqual([]);
  });

  test("cancel stops in the middle of a file, and leaves nothing of it", async () => {
    const trees = twoTrees({ film: Buffer.alloc(50_000_000, 1) }, "rm film");
    const stop = new AbortController();
    const onUpdate = ({ progress }) => progress?.bytes > 0 && stop.abort();
    // At this rate the whole file would take longer than the test may.
    const { status } = await engine(system).restore(
      trees,
      { bytesPerSecond: 100_000 },
      { signal: stop.signal, onUpdate },
    );
    expect(status).toMatchObject({ state: "cancelled", counts: { restored: 0 } });
    expect(sh(trees.original, "ls; find .salvor/*/staging -mindepth 1")).toBe("");
  });
});

test("a bandwidth limit is never exceeded", async () => {
  const trees = twoTrees({ a: Buffer.alloc(300_000, 1), b: Buffer.alloc(300_000, 2) }, "rm a b");
  const start = performance.now();
  await engine().restore(trees, { bytesPerSecond: 400_000 });
  // A lower bound only, so a slow machine can't fail it.
  expect(performance.now() - start).toBeGreaterThanOrEqual(1500);
});

describe("a restore warns first", () => {
  async function warningsOf(trees, options) {
    const before = sh(trees.original, "find . -type f -exec cksum {} +");
    const refuse = async (warnings) => Promise.reject(new Error(warnings.map(({ message }) => message).join("\n")));
    const error = await engine()
      .restore(trees, options, { confirm: refuse })
      .then(() => undefined, String);
    if (error) expect(sh(trees.original, "find . -type f -exec cksum {} +")).toBe(before);
    return error;
  }

  function withDatabase() {
    const trees = twoTrees({ "app.db": "older", "app.db-wal": "older", note: "n" }, "rm ./*");
    using database = new DatabaseSync(join(trees.original, "app.db"));
    database.exec("CREATE TABLE songs (name)");
    return trees;
  }

  test("over a SQLite file", async () => {
    const warning = await warningsOf(withDatabase(), { paths: ["app.db"], onConflict: "overwrite" });
    expect(warning).toContain('"app.db" is a SQLite database');
  });

  test("of an old log beside a live SQLite file", async () => {
    expect(await warningsOf(withDatabase(), {})).toContain('"app.db" is a SQLite database');
  });

  test("deep inside a PostgreSQL data directory", async () => {
    const trees = twoTrees({ "data/PG_VERSION": "17", "data/base/5/1259": "rows" }, "rm data/base/5/1259");
    expect(await warningsOf(trees, {})).toContain('"data" holds a PostgreSQL database');
  });

  test("but not of a file that only lies beside a database, or of a copy", async () => {
    expect(await warningsOf(withDatabase(), { paths: ["note", "app.db"], onConflict: "keep-both" })).toBeUndefined();
  });
});
