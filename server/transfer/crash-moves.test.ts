import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loopVolume } from "../storage/testing/loop-volume.ts";
import { needsRoot, removeAll, scratch, sh, writeTree } from "../storage/testing/scratch.ts";
import { salvor as command } from "./testing/command.ts";
import { engine } from "./testing/engine.ts";
import { powerCutFault } from "./testing/power-cut.ts";

const files = { "album/1": "one", "album/disc/2": "two", "album/3": "three", "other/album/1": "another" };
/** It moves a file and a folder, replaces a file, and deletes the folder that this leaves empty. */
const merge = {
  kind: "move",
  from: "original",
  to: "original",
  paths: ["album"],
  into: "other",
  onConflict: "overwrite",
};
const merged = { "other/album/1": "one", "other/album/disc/2": "two", "other/album/3": "three" };

const contents = (snapshot) => Object.entries(snapshot).map(([path, { content }]) => [path, content]);

/** Strikes a move, or its undo, at one point after another. Answers the first point at which it got through. */
async function atEveryPoint({ system, home = scratch(), fault = "kill", reboot, stride, undoing }) {
  const salvor = engine(system);
  const trees = { restored: writeTree(join(scratch(), "template"), files), original: join(home, "live") };
  const old = salvor.snapshot(trees.restored);
  const fresh = contents(salvor.snapshot(writeTree(join(scratch(), "model"), merged)));
  const move = (launch) => command([trees.original, JSON.stringify(merge)], { ...launch, script: "run-order.ts" });
  for (let point = 1; ; point += stride) {
    removeAll(trees.original);
    sh(home, `cp -a ${trees.restored} live; sync -f .`);
    const launch = { faults: true, env: { FAULT: fault, FAULT_AT: String(point) } };
    if (undoing) await move();
    const { status, signal, stderr } = await (undoing ? command(["undo", trees.original], launch) : move(launch));
    if (status === 0) return point;
    expect(signal, stderr).toBe("SIGKILL");
    reboot?.();

    const [job] = await salvor.jobs(trees);
    const isInterrupted = job?.status.state === "interrupted";
    if (isInterrupted && (undoing || (point % 2 && job.status.planned))) await salvor.resume(trees, job.header.id);
    const state = (await salvor.jobs(trees))[0]?.status.state;
    if (state === "done") expect(contents(salvor.snapshot(trees.original)), `point ${point}`).toEqual(fresh);
    if (job && state !== "undone") {
      expect((await salvor.undo(trees, job.header.id)).status.undo, `point ${point}`).toMatchObject({ left: 0 });
    }
    expect(salvor.snapshot(trees.original), `point ${point}`).toEqual(old);
  }
}

describe.each(["native", "portable"])("on the %s path", { timeout: 600_000 }, (system) => {
  test("a move that is killed at any step can be resumed or undone", async () => {
    expect(await atEveryPoint({ system, stride: system === "native" ? 1 : 3 })).toBeGreaterThan(10);
  });
});

test("the undo of a move can be killed, and finished", { timeout: 600_000 }, async () => {
  expect(await atEveryPoint({ system: "native", stride: 2, undoing: true })).toBeGreaterThan(8);
});

test("a power cut during a move loses nothing", { timeout: 600_000 }, async (context) => {
  needsRoot(context, "A loop device");
  const { folder, image, reboot } = loopVolume();
  const stage = { system: "native", home: folder, fault: powerCutFault({ folder, image }, true), reboot, stride: 3 };
  expect(await atEveryPoint(stage)).toBeGreaterThan(10);
});
