/**
 * The one walk over two trees, for comparing, checking conflicts and restoring alike.
 *
 * Findings come depth first and sorted, a folder before its contents. Threads work on the next few stretches ahead
 * of the reader, until what they have found and the reader has not taken reaches a limit. So memory depends on the
 * widest folder alone.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { type Runner, usableThreads, WorkerPool, workerBeside } from "../storage/threads/pool.ts";
import { stopFlagFor } from "../storage/threads/stop-flag.ts";
import type { Finding } from "./finding.ts";
import type { Stretch, Trees } from "./leg.ts";
import { picksOf } from "./selection.ts";
import type { compareTasks } from "./tasks.ts";

export type ComparePool = Runner<typeof compareTasks>;

export interface Walk extends Trees {
  paths: string[];
  checksum: boolean;
}

export interface Found {
  findings: Finding[];
  /** Entries looked at so far. */
  scanned: number;
}

/** A stretch waits, then runs, then gives way to its findings and to the stretches that it left. */
type Slot = { waiting: Stretch } | { running: true } | { findings: Finding[] };

const findingsAhead = 10_000;
/** The reader gets a turn this often, however long one file takes to read. */
const tickMilliseconds = 200;

export function createComparePool(): WorkerPool<typeof compareTasks> {
  return new WorkerPool(workerBeside(import.meta.url, "worker"), usableThreads());
}

export async function* walk(pool: ComparePool, request: Walk, signal: AbortSignal): AsyncGenerator<Found> {
  const { paths, ...trees } = request;
  await pool.run("requirePaths", { ...trees, paths });

  using stop = stopFlagFor(signal);
  const slots: Slot[] = [{ waiting: { path: "", picks: picksOf(paths) } }];
  const running = new Set<Promise<void>>();
  const failures: unknown[] = [];
  let scanned = 0;
  let unread = 0;
  let over = false;

  const start = (index: number, stretch: Stretch): void => {
    const slot: Slot = { running: true };
    slots[index] = slot;
    const leg: Promise<void> = pool
      .run("walkLeg", { ...trees, stop: stop.flag, stretch })
      .then(({ findings, rest, scanned: count }) => {
        scanned += count;
        unread += findings.length;
        const found = findings.length > 0 ? [{ findings }] : [];
        slots.splice(slots.indexOf(slot), 1, ...found, ...rest.map((waiting) => ({ waiting })));
      })
      .catch((error: unknown) => void failures.push(error))
      .finally(() => {
        running.delete(leg);
        startMore();
      });
    running.add(leg);
  };

  const startMore = (): void => {
    const threads = Math.min(pool.size, usableThreads());
    for (const [index, slot] of slots.entries()) {
      if (over || failures.length > 0 || running.size >= threads || (index > 0 && unread >= findingsAhead)) return;
      if ("waiting" in slot) start(index, slot.waiting);
    }
  };

  try {
    while (slots[0]) {
      signal.throwIfAborted();
      if (failures.length > 0) throw failures[0];
      const head = slots[0];
      if ("findings" in head) {
        slots.shift();
        unread -= head.findings.length;
      }
      startMore();
      if ("findings" in head) yield { findings: head.findings, scanned };
      else {
        await Promise.race([...running, sleep(tickMilliseconds, undefined, { ref: false })]);
        yield { findings: [], scanned };
      }
    }
  } finally {
    over = true;
    stop.raise();
    await Promise.all(running);
  }
}
