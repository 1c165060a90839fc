import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { SalvorError } from "../../../contract/errors.ts";
import { scratch, writeTree } from "../testing/scratch.ts";
import { WorkerPool } from "./pool.ts";
import { Pools } from "./pools.ts";
import { stopFlagFor } from "./stop-flag.ts";
import { hasStuckThreads } from "./stuck.ts";

const from = (path: string) => JSON.stringify(new URL(path, import.meta.url));
const worker = `
  import { readFileSync } from "node:fs";
  import { threadId } from "node:worker_threads";
  import { SalvorError } from ${from("../../../contract/errors.ts")};
  import { serveTasks } from ${from("serve.ts")};
  import { sleepUnlessStopped } from ${from("stop-flag.ts")};
  await serveTasks({
    thread: () => threadId,
    refuse() { throw new SalvorError("Conflict", "Not now."); },
    read: (_, path) => readFileSync(path),
    quit: () => process.exit(),
    sleep: (_, flag) => sleepUnlessStopped(flag, Infinity),
  });`;

function poolOf(size: number, source = worker) {
  const folder = writeTree(scratch(), { "worker.mjs": source });
  return new WorkerPool<Record<string, (system: unknown, input: unknown) => unknown>>(
    pathToFileURL(`${folder}/worker.mjs`),
    size,
  );
}

test("many tasks share no more threads than the pool's size, and disposal waits for them", async () => {
  const pool = poolOf(2);
  const threads: unknown[] = [];
  for (let count = 0; count < 20; count++) void pool.run("thread", null).then((id) => threads.push(id));
  await pool[Symbol.asyncDispose]();
  expect(threads).toHaveLength(20);
  expect(new Set(threads).size).toBe(2);
});

test("work that follows other work gets its threads, and work beside it gets others", async () => {
  await using pools = new Pools(() => poolOf(1));
  async function threadOfLoan() {
    await using pool = pools.lend();
    return await pool.run("thread", null);
  }
  const first = await threadOfLoan();
  const [next, beside] = await Promise.all([threadOfLoan(), threadOfLoan()]);
  expect(next).toBe(first);
  expect(beside).not.toBe(first);
});

test("an error keeps its kind or its code on the way from a thread", async () => {
  await using pool = poolOf(1);
  await expect(pool.run("refuse", null)).rejects.toStrictEqual(new SalvorError("Conflict", "Not now."));
  await expect(pool.run("read", `${scratch()}/gone`)).rejects.toMatchObject({ code: "ENOENT" });
});

test("a task whose thread ends, or whose input can't be sent, fails alone", async () => {
  await using pool = poolOf(1);
  const results = await Promise.allSettled([
    pool.run("quit", null),
    pool.run("thread", () => {}),
    pool.run("thread", null),
  ]);
  expect(results.map(({ status }) => status)).toEqual(["rejected", "rejected", "fulfilled"]);
});

test("a thread that can't load fails its task", async () => {
  await using pool = poolOf(1, 'throw new Error("broken")');
  await expect(pool.run("thread", null)).rejects.toThrow("broken");
});

test("a thread that is still loading is left to finish, since cutting a native module short aborts the process", async () => {
  const folder = scratch();
  const slow = `
    import { writeFileSync } from "node:fs";
    import { serveTasks } from ${from("serve.ts")};
    await new Promise((resolve) => setTimeout(resolve, 100));
    writeFileSync(${JSON.stringify(`${folder}/loaded`)}, "");
    await serveTasks({});`;
  await poolOf(1, slow).warm(1)[Symbol.asyncDispose]();
  expect(readdirSync(folder)).toEqual(["loaded"]);
});

test("an abort reaches a task that blocks its thread", async () => {
  await using pool = poolOf(1);
  const controller = new AbortController();
  using stop = stopFlagFor(controller.signal);
  await pool.run("thread", null);
  const sleeping = pool.run("sleep", stop.flag);
  controller.abort();
  await expect(sleeping).rejects.toMatchObject({ code: "STOPPED" });
});

test("abandoned tasks fail at once, later ones get new threads, and a stuck thread ends when its call returns", async () => {
  const pool = poolOf(1);
  using stop = stopFlagFor(new AbortController().signal);
  const first = await pool.run("thread", null);
  const tasks = Promise.allSettled([pool.run("sleep", stop.flag), pool.run("thread", null)]);
  const reason = new Error("It hangs.");
  pool.abandon(reason);
  expect(await tasks).toEqual([0, 1].map(() => ({ status: "rejected", reason })));
  expect(await pool.run("thread", null)).not.toBe(first);
  await pool[Symbol.asyncDispose]();
  expect(hasStuckThreads()).toBe(true);
  stop.raise();
  await expect.poll(hasStuckThreads, { timeout: 20_000 }).toBe(false);
});

test("a thread that can't be started fails its task, and the pool can still be disposed of", async () => {
  // As at the limit on threads, the constructor throws.
  const pool = new WorkerPool<{ any: () => void }>(new URL("unknown:worker"), 1);
  await expect(pool.run("any", undefined)).rejects.toThrow("must be of scheme file");
  await pool[Symbol.asyncDispose]();
});

test("a blocked task keeps no other from a thread, and fails alone when its folder is lost", async () => {
  await using pool = poolOf(1);
  using stop = stopFlagFor(new AbortController().signal);
  const folder = new AbortController();
  const options = { lost: folder.signal, isOptional: true, discard() {} };
  const blocked = pool.run("sleep", stop.flag, options).catch((error) => error);
  expect(await pool.run("thread", null)).toBeGreaterThan(0);
  const other = pool.run("thread", null);
  const reason = new Error("It hangs.");
  folder.abort(reason);
  expect(await blocked).toBe(reason);
  await expect(pool.run("thread", null, options)).rejects.toBe(reason);
  expect(await other).toBeGreaterThan(0);
  stop.raise();
  await expect.poll(hasStuckThreads, { timeout: 20_000 }).toBe(false);
});
