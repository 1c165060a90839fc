import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { sh, twoTrees } from "../storage/testing/scratch.ts";
import { salvor as command } from "./testing/command.ts";
import { engine, systems } from "./testing/engine.ts";

const files = { "album/1": "one", "album/2": "two", "album/3": "three", config: "old" };
const damage = "rm -r album; echo newer >config; chmod 600 config";

describe.each(systems)("on the %s path, undo", (system) => {
  test("leaves what the application changed or added since, and lists it", async () => {
    const salvor = engine(system);
    const trees = twoTrees(files, damage);
    const { id } = (await salvor.restore(trees, { onConflict: "overwrite" })).header;
    sh(trees.original, "echo more >>album/1; echo mine >album/4; echo newest >config");

    expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 2, returned: 0, left: 4 });
    const left = await salvor.results(trees, id, "left");
    expect(left.map(({ path }) => path).sort()).toEqual(["album", "album/1", "album/4", "config"]);
    expect(sh(trees.original, "ls album; cat album/1 config")).toBe("1\n4\nonemore\nnewest\n");
  });

  test("notices a file that was rewritten under its old size and time", async () => {
    const salvor = engine(system);
    const trees = twoTrees(files, damage);
    const { id } = (await salvor.restore(trees)).header;
    sh(trees.original, "sleep 0.05; touch -r album/1 ../time; printf ONE >album/1; touch -r ../time album/1");
    await salvor.undo(trees, id);
    expect(sh(trees.original, "ls album; cat album/1")).toBe("1\nONE");
  });

  test("takes back a cancelled job", async () => {
    const salvor = engine(system);
    const trees = twoTrees({ a: "small", b: Buffer.alloc(5_000_000, 1) }, "rm a b");
    const before = salvor.snapshot(trees.original, true);
    const stop = new AbortController();
    const running = salvor.restore(trees, { bytesPerSecond: 20_000 }, { signal: stop.signal });
    await expect.poll(() => existsSync(join(trees.original, "a")), { timeout: 30_000 }).toBe(true);
    stop.abort();
    const { header, status } = await running;
    expect(status).toMatchObject({ state: "cancelled", counts: { restored: 1 } });
    await salvor.undo(trees, header.id);
    expect(salvor.snapshot(trees.original, true)).toEqual(before);
  });

  test("of two jobs on one file works from the later to the earlier", async () => {
    const salvor = engine(system);
    const trees = twoTrees({ config: "old" }, "echo second >config");
    const first = await salvor.restore(trees, { onConflict: "overwrite" });
    const older = { ...trees, restored: twoTrees({ config: "oldest" }).restored };
    const second = await salvor.restore(older, { onConflict: "overwrite" });

    expect((await salvor.undo(trees, first.header.id)).status.undo).toMatchObject({ returned: 0, left: 1 });
    await salvor.undo(older, second.header.id);
    expect((await salvor.undo(trees, first.header.id)).status.undo).toMatchObject({ returned: 1, left: 0 });
    expect(sh(trees.original, "cat config")).toBe("second\n");
  });
});

test("the command exits 1 when undo leaves something alone, and names it", async () => {
  const trees = twoTrees(files, damage);
  await command(["restore", trees.restored, trees.original]);
  sh(trees.original, "echo more >>album/2");
  const { status, stderr } = await command(["undo", trees.original]);
  expect([status, stderr]).toEqual([1, expect.stringContaining('"album/2" was left alone. It has changed')]);
});

describe("what a job replaced", () => {
  const keptIn = (original: string) => sh(original, "cat .salvor/*/kept/*");

  test("is kept, and counted, until the job is purged", async () => {
    const salvor = engine();
    const trees = twoTrees(files, damage);
    const { header, status } = await salvor.restore(trees, { onConflict: "overwrite" });
    expect([keptIn(trees.original), status.keptBytes]).toEqual(["newer\n", 6]);
    await salvor.purge(trees, header.id);
    expect(readdirSync(trees.original)).toEqual(["album", "config"]);
    await expect(salvor.undo(trees, header.id)).rejects.toThrow("There is no job");
  });

  test("outlasts other jobs until its retention ends, and no longer", async ({ onTestFinished }) => {
    const salvor = engine();
    const trees = twoTrees(files, damage);
    const week = 7 * 24 * 3600;
    const { header } = await salvor.restore(trees, { onConflict: "overwrite", retentionSeconds: week });
    const [start, booted] = [Date.now(), process.hrtime.bigint()];
    onTestFinished(() => void vi.useRealTimers().restoreAllMocks());
    // The second time, only the wall clock has jumped.
    for (const [seconds, reallyPassed, isKept] of [
      [week - 60, week - 60, true],
      [week + 60, 60, true],
      [week + 60, week + 60, false],
    ]) {
      vi.setSystemTime(start + seconds * 1000);
      vi.spyOn(process.hrtime, "bigint").mockReturnValue(booted + BigInt(reallyPassed * 1e9));
      await salvor.restore(trees);
      expect(existsSync(join(trees.original, ".salvor", header.id))).toBe(isKept);
    }
  });
});

test("undo puts a kept file back when its path is free, and makes its folder again if need be", async () => {
  const salvor = engine();
  const trees = twoTrees({ config: "old", "etc/app": "old" }, "echo mine | tee config >etc/app");
  const { id } = (await salvor.restore(trees, { onConflict: "overwrite" })).header;
  sh(trees.original, "rm -r config etc");
  expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 0, returned: 2, left: 0 });
  expect(sh(trees.original, "cat config etc/app")).toBe("mine\nmine\n");
});

test("the command undoes the job that ran last, though the clock was set back before it", async ({
  onTestFinished,
}) => {
  const salvor = engine();
  const trees = twoTrees({ a: "a", b: "b", c: "c" }, "rm ./*");
  onTestFinished(() => void vi.useRealTimers());
  await salvor.restore(trees, { paths: ["a"] });
  vi.setSystemTime(Date.now() - 3600_000);
  await salvor.restore(trees, { paths: ["b"] });
  vi.setSystemTime(Date.now() + 1000);
  await salvor.restore(trees, { paths: ["c"] });
  for (const left of ["a\nb\n", "a\n"]) {
    await command(["undo", trees.original]);
    expect(sh(trees.original, "ls")).toBe(left);
  }
});

test("asking for what an expired job still keeps brings it back, and does not purge it", async () => {
  const salvor = engine();
  const trees = twoTrees({ config: "old" }, "echo mine >config");
  const { id } = (await salvor.restore(trees, { onConflict: "overwrite", retentionSeconds: 0 })).header;
  expect(await command(["kept", trees.original, id, "--put-beside"])).toMatchObject({ status: 0 });
  expect((await salvor.undo(trees, id)).status.undo).toEqual({ removed: 0, returned: 1, left: 0 });
  expect(sh(trees.original, "cat config 'config (kept)'")).toBe("mine\nmine\n");
});
