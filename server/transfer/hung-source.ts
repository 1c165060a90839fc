/**
 * Frees a job whose threads are blocked on a source that does not answer. Nothing can interrupt such a thread, so the
 * job gives up on it. That is safe only for a task that can't go on to change the original when it wakes up.
 */
import { statfs } from "node:fs/promises";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { healthSeconds } from "../storage/health.ts";
import { pathOf } from "../storage/system/handle.ts";
import { countAsStuck } from "../storage/threads/stuck.ts";
import type { Root } from "../storage/volume/root.ts";
import type { TransferPool } from "./pool.ts";

/** A pool that no other work uses. */
export type OwnPool = TransferPool & { abandon(reason: unknown): void };

export interface SourceGuard extends AsyncDisposable {
  /** For the job to use in place of its own. */
  pool: TransferPool;
  /** The job's own, which now also aborts when the source has been down for too long. */
  signal: AbortSignal;
}

const hangTimes = {
  /** How long a thread has to notice that its job was stopped. */
  graceMilliseconds: 1500,
  /** How often the source is asked while a task reads it, and how many times in a row it may not answer. */
  probeMilliseconds: 10_000,
  probes: 3,
};

/** These read the source, and write at most to the job's own folder. */
const readingTasks = new Set([
  "requirePaths",
  "requireSource",
  "walkLeg",
  "areFiles",
  "copyPaths",
  "measureRoom",
  "findObstacles",
  "stageBatch",
]);
/** This one changes the original, but looks at the stop flag after each read of the source. */
const undoTask = "takeBackStep";

/** A probe of a hung mount holds one of Node's few threads, so each source has one at most. */
const probes = new WeakMap<Root, Promise<boolean>>();

function isSilent(source: Root): Promise<boolean> {
  const known = probes.get(source);
  if (known) return known;
  const { promise, resolve } = Promise.withResolvers<boolean>();
  const asking = statfs(pathOf(source)).catch(() => {});
  const late = setTimeout(() => {
    countAsStuck("call", asking);
    resolve(true);
  }, healthSeconds * 1000);
  void asking.then(() => {
    clearTimeout(late);
    probes.delete(source);
    resolve(false);
  });
  probes.set(source, promise);
  return promise;
}

export function guardSource(
  pool: OwnPool,
  source: Root | undefined,
  outer: AbortSignal,
  times = hangTimes,
): SourceGuard {
  if (!source) return { pool, signal: outer, [Symbol.asyncDispose]: async () => {} };
  const lost = new AbortController();
  const signal = AbortSignal.any([outer, lost.signal]);
  const calls = new Set<{ name: string; result: Promise<unknown> }>();
  const readsSource = ({ name }: { name: string }): boolean => readingTasks.has(name) || name === undoTask;

  let silences = 0;
  const probing = setInterval(async () => {
    silences = calls.values().some(readsSource) && (await isSilent(source)) ? silences + 1 : 0;
    if (silences < times.probes) return;
    const cause = `The source "${displayName(source.directory)}" has stopped answering`;
    lost.abort(new SalvorError("Unavailable", `${cause}. Check its mount, then resume the job or start it again.`));
  }, times.probeMilliseconds);

  let stopping: NodeJS.Timeout | undefined;
  const giveUp = async (): Promise<void> => {
    const [first] = calls;
    // An undo that is only slow must keep the volume's lock.
    if (first?.name === undoTask && !(await isSilent(source))) return;
    if (first && calls.has(first) && calls.values().every(readsSource)) pool.abandon(signal.reason);
  };
  const onAbort = (): void => {
    stopping = setInterval(giveUp, times.graceMilliseconds);
  };
  if (signal.aborted) onAbort();
  else signal.addEventListener("abort", onAbort, { once: true });

  return {
    signal,
    pool: {
      size: pool.size,
      run(name, input) {
        const result = pool.run(name, input);
        const call = { name, result };
        const forget = (): boolean => calls.delete(call);
        calls.add(call);
        result.then(forget, forget);
        return result;
      },
    },
    async [Symbol.asyncDispose]() {
      // A walk that is called off does not wait for its tasks, but the pool will.
      while (calls.size > 0) await Promise.allSettled(Array.from(calls, ({ result }) => result));
      signal.removeEventListener("abort", onAbort);
      clearInterval(probing);
      clearInterval(stopping);
    },
  };
}
