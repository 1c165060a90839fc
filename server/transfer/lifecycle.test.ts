import { appendFileSync, cpSync, readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Config } from "../../contract/config.ts";
import { JobRequest } from "../../contract/job.ts";
import { openLocations } from "../storage/locations.ts";
import { pausableMount } from "../storage/testing/pausable-mount.ts";
import { needsRoot, scratch, sh, twoTrees, writeTree } from "../storage/testing/scratch.ts";
import { openRoot } from "../storage/volume/root.ts";
import { guardSource } from "./hung-source.ts";
import { Jobs } from "./jobs.ts";
import { Log } from "./journal/log.ts";
import { createTransferPool } from "./pool.ts";
import { restore } from "./restore.ts";
import { newJob } from "./run.ts";
import { salvor as command } from "./testing/command.ts";
import { engine, type Trees } from "./testing/engine.ts";

const patience = { timeout: 60_000 };
const names = Array.from({ length: 20 }, (_, n) => `f${n + 10}`);
const overwritten = () =>
  twoTrees(Object.fromEntries(names.map((name) => [name, "old"])), "for f in *; do echo newer >$f; done");
const oldOnes = ({ original }: Trees) => names.filter((name) => statSync(join(original, name)).size === 3).length;
const killedAt = (call: string, number: number) => ({
  faults: true,
  env: { FAULT: "kill", FAULT_CALL: call, FAULT_AT: `${number}` },
});

async function server({ original, restored }: Trees, config = {}, onEvent = (_event) => {}) {
  const locations = await openLocations(Config.parse({ original, restored: [restored], ...config }));
  const jobs = new Jobs(locations, { retentionSeconds: 3600, onEvent, onError: console.error });
  onTestFinished(async () => {
    await jobs[Symbol.asyncDispose]();
    await locations[Symbol.asyncDispose]();
  });
  const start = (request, signal?: AbortSignal) =>
    jobs.start(JobRequest.parse({ to: "original", ...request }), "ann", signal);
  return { jobs, start };
}

test("after a kill, the counts of a job and of its undo are those of the disk", async () => {
  const trees = overwritten();
  await command(["restore", trees.restored, trees.original, "--on-conflict", "overwrite"], killedAt("exchange", 8));
  expect(oldOnes(trees)).toBe(7);
  const reader = await server(trees, { readOnly: true });
  expect(await reader.jobs.list()).toMatchObject([{ state: "interrupted", replaced: 0, unsettled: true }]);

  const { jobs } = await server(trees);
  const [job] = await jobs.list();
  expect([job.state, job.replaced, job.undo, job.unsettled]).toEqual(["interrupted", 7, null, undefined]);

  await command(["undo", trees.original], killedAt("exchange", 4));
  expect(oldOnes(trees)).toBe(4);
  expect((await command(["jobs", trees.original])).stdout).toContain(
    `The undo of job ${job.id} was interrupted: 0 entries removed, 3 put back`,
  );
  expect(await jobs.list()).toMatchObject([{ state: "interrupted", replaced: 7, undo: { returned: 3 } }]);
});

test("a delete and an undo whose clients leave while they wait have no effect", async () => {
  const trees = twoTrees({ film: Buffer.alloc(5e6, 1), spare: "" }, "rm film");
  let leave: AbortController | undefined;
  const { jobs, start } = await server(trees, {}, ({ job }) => {
    if (job?.state === "queued") queueMicrotask(() => leave?.abort(new Error("gone")));
  });
  const made = await jobs.ended((await start({ kind: "folder", path: "made" })).id);
  const slow = await start({ kind: "restore", from: "restored", paths: ["film"], bytesPerSecond: 1000 });
  leave = new AbortController();
  await expect(start({ kind: "delete", paths: ["spare"] }, leave.signal)).rejects.toThrow("gone");
  leave = new AbortController();
  await expect(jobs.act(made.id, "undo", { username: "ann", signal: leave.signal })).rejects.toThrow("gone");

  await jobs.act(slow.id, "cancel");
  await jobs.ended((await start({ kind: "folder", path: "last" })).id);
  expect(sh(trees.original, "ls")).toBe("last\nmade\nspare\n");
  expect(await jobs.get(made.id)).toMatchObject({ state: "done", undo: null, error: null });
  expect(await jobs.list()).not.toContainEqual(expect.objectContaining({ kind: "delete" }));
});

test("among many finished jobs, a new one and a list read few logs, and a killed undo is still found", async () => {
  const trees = overwritten();
  const { id } = (await engine().restore(trees, { onConflict: "overwrite" })).header;
  const folder = join(trees.original, ".salvor");
  await command(["undo", trees.original], killedAt("exchange", 4));
  const other = twoTrees({ a: "" }, "rm a");
  const finished = join(other.original, ".salvor", (await engine().restore(other)).header.id);
  for (let n = 0; n < 200; n++) {
    cpSync(finished, join(folder, `${n % 2 ? 2000 : 2999}0101-000000-${`${n}`.padStart(6, "0")}`), { recursive: true });
  }
  const reads = vi.spyOn(Log.prototype, "records");
  onTestFinished(() => reads.mockRestore());
  await engine().restore({ ...trees, restored: other.restored });
  expect(reads.mock.calls.length).toBeLessThan(40);
  expect(readFileSync(join(folder, id, "job"), "utf8")).toMatch(/"interrupted".*"returned":3.*\n$/);
  expect(readdirSync(folder).filter((name) => name.startsWith("open-"))).toEqual([]);

  const { jobs } = await server(trees);
  expect(await jobs.list()).toHaveLength(202);
  reads.mockClear();
  expect((await jobs.listQuickly(25)).jobs).toHaveLength(202);
  expect(reads).not.toHaveBeenCalled();
});

test.each([
  ["emptied", (folder) => sh(folder, "rm ./*")],
  ["partly emptied", (folder) => sh(folder, "rm f29")],
  ["replaced by a backup with a longer file", (folder) => appendFileSync(join(folder, "f29"), "er")],
  ["replaced by a backup with a later file", (folder) => utimesSync(join(folder, "f29"), 5, 5)],
])("a restore whose restore point is %s fails, and finishes once that is back", async (_, damage) => {
  const salvor = engine();
  const trees = overwritten();
  await command(["restore", trees.restored, trees.original, "--on-conflict", "overwrite"], killedAt("exchange", 8));
  const [{ header }] = await salvor.jobs(trees);
  const spare = scratch();
  sh(trees.restored, `cp -a . ${spare}`);
  damage(trees.restored);
  expect((await salvor.resume(trees, header.id)).status).toMatchObject({
    state: "failed",
    counts: { replaced: 7, failed: 0 },
    error: { message: expect.stringContaining("unmounted, emptied or replaced") },
  });
  sh(spare, `cp -a . ${trees.restored}`);
  expect((await salvor.resume(trees, header.id)).status).toMatchObject({ state: "done", counts: { replaced: 20 } });
  expect(oldOnes(trees)).toBe(20);
});

test("a restore that was killed before it had a plan is not done by an empty restore point", async () => {
  const salvor = engine();
  const trees = overwritten();
  await command(["restore", trees.restored, trees.original], killedAt("appendJson", 3));
  const [{ header, status }] = await salvor.jobs(trees);
  expect(status.planned).toBeNull();
  sh(trees.restored, "rm ./*");
  await expect(salvor.resume(trees, header.id)).rejects.toThrow(/empt/);
  expect(await salvor.jobs(trees)).toMatchObject([{ status: { state: "interrupted" } }]);
});

test("a job on a source that hangs can be cancelled, lets the next one run, and is resumed later", async (context) => {
  needsRoot(context, "A FUSE mount");
  const mount = await pausableMount();
  onTestFinished(() => mount[Symbol.asyncDispose]());
  const files = Object.fromEntries(names.map((name) => [name, Buffer.alloc(1000, name)]));
  const trees = { restored: writeTree(mount.folder, files), original: scratch() };
  const { jobs, start } = await server(trees);
  const { id } = await start({ kind: "restore", from: "restored", paths: [""], bytesPerSecond: 5000 });
  await expect.poll(async () => (await jobs.get(id)).restored, patience).toBeGreaterThan(0);
  mount.pause();
  try {
    const next = await start({ kind: "folder", path: "next" });
    await jobs.act(id, "cancel");
    expect(await jobs.ended(next.id)).toMatchObject({ state: "done" });
    expect(await jobs.get(id)).toMatchObject({ state: "cancelled", failed: 0 });
  } finally {
    mount.resume();
  }
  await expect.poll(() => jobs.act(id, "resume").then(Boolean, String), patience).toBe(true);
  expect(await jobs.ended(id)).toMatchObject({ state: "done", restored: 20, failed: 0 });
  expect(sh(trees.original, `diff -r -x .salvor -x next . ${trees.restored}`)).toBe("");
});

test("a job whose source stays silent fails by itself, and can be resumed", async (context) => {
  needsRoot(context, "A FUSE mount");
  await using mount = await pausableMount();
  writeTree(mount.folder, Object.fromEntries(names.map((name) => [name, Buffer.alloc(1000)])));
  await using restored = await openRoot(mount.folder);
  await using original = await openRoot(scratch());
  await using pool = createTransferPool();
  const times = { graceMilliseconds: 100, probeMilliseconds: 100, probes: 1 };
  await using guard = guardSource(pool, restored.root, new AbortController().signal, times);
  using _unpause = { [Symbol.dispose]: () => mount.resume() };
  const request = { kind: "restore", paths: [""], into: "", onConflict: "skip", checksum: false } as const;
  const fresh = newJob({ ...request, source: mount.folder, retentionSeconds: 60, bytesPerSecond: 2000 });
  const onUpdate = ({ status }) => status.planned && mount.pause();
  const watcher = { signal: guard.signal, onUpdate };
  const { status } = await restore({ pool: guard.pool, original: original.root }, restored.root, fresh, watcher);
  expect(status).toMatchObject({ state: "failed", counts: { failed: 0 } });
  expect(status.error.message).toContain("has stopped answering");
});
