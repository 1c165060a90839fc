import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { nameToBytes } from "../../contract/names.ts";
import { removeAll, scratch } from "../storage/testing/scratch.ts";
import type { Snapshot } from "../storage/testing/snapshot.ts";
import { engine, systems, type Trees } from "./testing/engine.ts";
import { build, damage, damagedTrees } from "./testing/random-trees.ts";

const seed = Number(process.env.SEED ?? 20_250_528);
const numRuns = Number(process.env.RUNS ?? 25);

function without(tree: Snapshot, paths: string[]) {
  const dropped = paths.map((path) => Buffer.from(nameToBytes(path)).toString("latin1"));
  return Object.fromEntries(Object.entries(tree).filter(([path]) => !dropped.includes(path)));
}

describe.each(systems)("on random trees, the %s path", (system) => {
  function forAllTrees(check: (trees: Trees, added: string[]) => Promise<void>) {
    const home = scratch();
    const trees = { restored: join(home, "restored"), original: join(home, "original") };
    const property = fc.asyncProperty(damagedTrees(system === "native"), async (recipe) => {
      for (const folder of Object.values(trees)) removeAll(folder);
      build(trees.restored, recipe);
      await check(trees, damage(trees.original, build(trees.original, recipe), recipe));
    });
    return fc.assert(property, { seed, numRuns, endOnFailure: true, includeErrorInReport: true });
  }

  test("restores exactly, leaves the restore point as it was, and undoes exactly", async () => {
    const salvor = engine(system);
    await forAllTrees(async (trees, added) => {
      const [source, before] = [salvor.snapshot(trees.restored, true), salvor.snapshot(trees.original, true)];
      const { header, status } = await salvor.restore(trees, { onConflict: "overwrite" });
      expect(await salvor.results(trees, header.id, "inexact")).toEqual([]);
      expect(status).toMatchObject({ state: "done", counts: { failed: 0, skipped: 0 } });
      expect(without(salvor.snapshot(trees.original), added)).toEqual(without(source, [""]));
      const left = await salvor.compare(trees, { checksum: true });
      expect(left.filter((line) => !added.includes(line.slice("added ".length)))).toEqual([]);

      if (status.counts.restored + status.counts.replaced > 0) {
        expect((await salvor.undo(trees, header.id)).status).toMatchObject({ state: "undone", undo: { left: 0 } });
      }
      await salvor.purge(trees, header.id);
      expect(salvor.snapshot(trees.original, true)).toEqual(before);
      expect(salvor.snapshot(trees.restored, true)).toEqual(source);
    });
  });

  test.each(["skip", "keep-both"] as const)(
    "changes nothing that exists under %s, and undoes exactly",
    async (onConflict) => {
      const salvor = engine(system);
      await forAllTrees(async (trees) => {
        const before = salvor.snapshot(trees.original);
        const { header, status } = await salvor.restore(trees, { onConflict });
        expect(status).toMatchObject({ state: "done", counts: { failed: 0, replaced: 0 } });
        const after = salvor.snapshot(trees.original);
        for (const [path, { content, mode, owner }] of Object.entries(before))
          expect(after[path]).toMatchObject({ content, mode, owner });
        expect(Object.keys(after).length).toBe(Object.keys(before).length + status.counts.restored);

        if (status.counts.restored > 0) await salvor.undo(trees, header.id);
        expect(salvor.snapshot(trees.original)).toEqual(before);
      });
    },
  );
});
