import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, removeAll, scratch, sh, twoTrees } from "../storage/testing/scratch.ts";
import type { Snapshot } from "../storage/testing/snapshot.ts";
import { salvor as command } from "./testing/command.ts";
import { type Engine, engine, type SystemName, systems, type Trees } from "./testing/engine.ts";
import { cutPower, powerCutFault } from "./testing/power-cut.ts";

const minutes = 60_000;

/** One of each kind of move. The bandwidth limit below cuts it into several batches. */
function everyKindOfDamage() {
  return twoTrees(
    {
      "album/1.mp3": Buffer.alloc(3000, "one"),
      "config.yaml": Buffer.alloc(150_000, "old config\n"),
      "linked-a": Buffer.alloc(100_000, "linked"),
      "mode.sh": "echo",
      "was-file": "file",
      "was-folder/inside": "inside",
    },
    `chmod u+w album; rm -r album linked-* was-*; echo new >config.yaml; chmod 600 mode.sh
     mkdir was-file; echo mine >was-file/mine; echo mine >was-folder`,
    { prepare: "ln linked-a linked-b; chmod 555 album; touch -d 2025-05-02 ." },
  );
}

const restoreArguments = (trees: Trees) => [
  "restore",
  trees.restored,
  trees.original,
  "--on-conflict",
  "overwrite",
  "--bandwidth",
  "200K",
];

/** Promise 2: each path holds its old content or the whole new one. */
function expectOldOrNew(now: Snapshot, old: Snapshot, fresh: Snapshot, system: SystemName) {
  for (const path of new Set([now, old, fresh].flatMap(Object.keys))) {
    const allowed = [old[path]?.content, fresh[path]?.content];
    // The portable path can't exchange a file and a folder in one step, and says so.
    if (system === "portable" && path.startsWith("was-")) allowed.push(undefined);
    expect(allowed, path).toContain(now[path]?.content);
  }
}

interface Stage {
  salvor: Engine;
  system: SystemName;
  /** Where the original lives. */
  home: string;
  /** Where to strike next. */
  stride?: number;
  fault(point: number): string;
  reboot?(): void;
}

/** Strikes `strike`'s command at one point after another, until it gets through unharmed. Answers how many there were. */
async function atEveryPoint(
  { salvor, system, home, fault, reboot, stride = 1 }: Stage,
  strike: (trees: Trees) => Promise<string[]>,
  recover: (trees: Trees, expected: { old: Snapshot; fresh: Snapshot }, point: number) => Promise<void>,
) {
  const template = everyKindOfDamage();
  const trees = { restored: template.restored, original: join(home, "live") };
  const expected = { old: salvor.snapshot(template.original), fresh: salvor.snapshot(template.restored) };
  for (let point = 1; ; point += stride) {
    removeAll(trees.original);
    sh(home, `cp -a ${template.original} live; sync -f .`);
    const env = { FAULT: fault(point), FAULT_AT: String(point) };
    const { status, signal, stderr } = await command(await strike(trees), { faults: true, env });
    if (status === 0) return point;
    expect(signal, stderr).toBe("SIGKILL");
    reboot?.();
    try {
      expectOldOrNew(salvor.snapshot(trees.original), expected.old, expected.fresh, system);
      await recover(trees, expected, point);
    } catch (error) {
      throw new Error(`After ${env.FAULT} at point ${point}`, { cause: error });
    }
  }
}

/** The lock of a dead process blocks nothing. Odd points resume and then undo; even ones undo straight away. */
function crashRestore(stage: Stage) {
  const { salvor } = stage;
  return atEveryPoint(
    stage,
    async (trees) => restoreArguments(trees),
    async (trees, { old, fresh }, point) => {
      const [job] = await salvor.jobs(trees);
      if (!job) return expect(salvor.snapshot(trees.original)).toEqual(old);
      const { id } = job.header;
      if (job.status.state === "done") expect(salvor.snapshot(trees.original)).toEqual(fresh);
      else if (point % 2) {
        expect(job.status.state).toBe("interrupted");
        const counts = { restored: 5, replaced: 4, skipped: 0, failed: 0, inexact: 0 };
        expect((await salvor.resume(trees, id)).status).toMatchObject({ state: "done", counts });
        expect(salvor.snapshot(trees.original)).toEqual(fresh);
        expect(readdirSync(join(trees.original, ".salvor", id, "staging"))).toEqual([]);
      }
      expect((await salvor.undo(trees, id)).status).toMatchObject({ state: "undone", undo: { left: 0 } });
      expect(salvor.snapshot(trees.original)).toEqual(old);
      await salvor.purge(trees, id);
      expect(existsSync(join(trees.original, ".salvor"))).toBe(false);
    },
  );
}

function crashUndo(stage: Stage) {
  const { salvor } = stage;
  return atEveryPoint(
    stage,
    async (trees) => ["undo", trees.original, (await salvor.restore(trees, { onConflict: "overwrite" })).header.id],
    async (trees, { old }) => {
      const [job] = await salvor.jobs(trees);
      if (!job) throw new Error("The job is gone");
      if (job.status.state !== "undone") {
        const finish = job.status.state === "interrupted" ? salvor.resume : salvor.undo;
        expect((await finish(trees, job.header.id)).status).toMatchObject({ state: "undone", undo: { left: 0 } });
      }
      expect(salvor.snapshot(trees.original)).toEqual(old);
    },
  );
}

describe.each(systems)("on the %s path", { timeout: 10 * minutes }, (system) => {
  // Each point costs a process. STRIDE=1 strikes at all of them, where the default does so for kills of the native path.
  const strideOr = (usual) => Number(process.env.STRIDE ?? usual);
  const stride = strideOr(system === "native" ? 1 : 3);
  const killing = () => ({ salvor: engine(system), system, home: scratch(), fault: () => "kill", stride });

  function cutting() {
    const volume = loopVolume();
    const fault = (point: number) => powerCutFault(volume, point % 4 < 2);
    return {
      salvor: engine(system),
      system,
      volume,
      home: volume.folder,
      fault,
      reboot: volume.reboot,
      stride: strideOr(system === "native" ? 3 : 5),
    };
  }

  test("a restore that is killed at any step can be resumed or undone", async () => {
    expect(await crashRestore(killing())).toBeGreaterThan(50);
  });

  test("an undo that is killed at any step can be finished", async () => {
    expect(await crashUndo(killing())).toBeGreaterThan(20);
  });

  test("a power cut during a restore tears no file, and the job can be resumed or undone", async (context) => {
    needsRoot(context, "A loop device");
    expect(await crashRestore(cutting())).toBeGreaterThan(50);
  });

  test("a power cut during an undo loses nothing", async (context) => {
    needsRoot(context, "A loop device");
    expect(await crashUndo(cutting())).toBeGreaterThan(20);
  });

  test("what reports done, or undone, survives a power cut", async (context) => {
    needsRoot(context, "A loop device");
    const { salvor, volume, home, reboot } = cutting();
    const template = everyKindOfDamage();
    const trees = { restored: template.restored, original: join(home, "live") };
    sh(home, `cp -a ${template.original} live; sync -f .`);
    const steps = [
      [() => salvor.restore(trees, { onConflict: "overwrite" }), "done", template.restored],
      [async () => salvor.undo(trees, (await salvor.jobs(trees))[0]?.header.id ?? ""), "undone", template.original],
    ] as const;
    for (const [act, state, model] of steps) {
      await act();
      cutPower(volume, false);
      reboot();
      expect(salvor.snapshot(trees.original)).toEqual(salvor.snapshot(model));
      expect(await salvor.jobs(trees)).toMatchObject([{ status: { state } }]);
    }
  });
});

test("the power cut is a real one: it tears what was renamed without a sync", (context) => {
  needsRoot(context, "A loop device");
  const { folder, image, reboot } = loopVolume();
  sh(folder, "head -c 100000 /dev/urandom >staged; mv staged placed");
  cutPower({ folder, image }, true);
  reboot();
  expect(sh(folder, "stat -c %s placed")).toBe("0\n");
});
