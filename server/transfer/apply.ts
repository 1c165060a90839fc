/**
 * Carries out a job's plan, a batch at a time. The order of writes is what makes it safe:
 *
 * 1. Stage. Threads make each new entry, whole and with its metadata, in the job's own folder.
 * 2. Append the `staged` record, which names each move and fingerprints each new entry.
 * 3. Sync. From here on, both the content and the intent survive a power cut.
 * 4. Place. One atomic rename an entry, or a new folder with its entries. What it replaces goes to `kept/` by the same.
 * 5. After the next sync, append the `placed` record.
 *
 * So a path in the original is only ever switched between two whole, durable entries, and every switch that may have
 * happened is named in the journal. A crash leaves steps that are staged but not recorded as placed, and
 * `OpenJob.settle` decides each of their moves by its fingerprint. What is staged is never trusted after a crash.
 */
import { randomBytes } from "node:crypto";
import { usableThreads } from "../storage/threads/pool.ts";
import { stopFlagFor } from "../storage/threads/stop-flag.ts";
import { addCounts } from "./journal/fates.ts";
import { fromJson, type Json } from "./journal/json.ts";
import type { Staged } from "./journal/records.ts";
import type { OpenJob } from "./open-job.ts";
import type { Source } from "./run.ts";
import type { Meter } from "./steps/copy.ts";

/** How many batches may be staged and waiting. They share one sync, and a cancel throws them away. */
const batchesAhead = 12;

/** For each batch that has had a try, the items that are still to do. */
async function pendingItems(job: OpenJob): Promise<Map<number, number[]>> {
  const pending = new Map<number, number[]>();
  for await (const { record } of job.journal.placed.records()) {
    const left = Object.entries(record.surprises).filter(([, { outcome }]) => outcome === "pending");
    pending.set(
      record.batch,
      left.map(([item]) => Number(item)),
    );
  }
  return pending;
}

interface Slot {
  /** Never rejects. */
  settled: Promise<void>;
  staged?: Json<Staged>;
  failure?: { error: unknown };
}

/** Stages batches ahead in several threads, and gives them out in the plan's order: all that are ready, each time. */
async function* stageAhead(
  job: OpenJob,
  source: Source,
  meter: Meter,
  signal: AbortSignal,
): AsyncGenerator<Json<Staged>[]> {
  const { bytesPerSecond } = job.header;
  const pending = await pendingItems(job);
  const isResumed = job.status.resumes !== undefined;
  const run = randomBytes(4).toString("hex");
  const slots: Slot[] = [];
  const running = new Set<Promise<void>>();
  using stop = stopFlagFor(signal);
  const ending = new AbortController();
  const downloader =
    source.supply && !source.root && new (await import("./download.ts")).Downloader(job, source.supply, meter);
  let over = false;
  let changed = Promise.withResolvers<void>();
  const notify = (): void => {
    changed.resolve();
    changed = Promise.withResolvers();
  };

  const feed = async (): Promise<void> => {
    // Under a bandwidth limit a second thread has nothing to add.
    const threads = bytesPerSecond ? 1 : usableThreads();
    let batch = -1;
    for await (const record of job.journal.plan.unparsed()) {
      const only = pending.get(++batch);
      if (only?.length === 0) continue;
      while (!over && (running.size >= threads || slots.length >= batchesAhead)) await changed.promise;
      if (over || slots.some(({ failure }) => failure)) return;
      const input = { ...job.where, restored: source.root, step: `${run}-${batch}`, batch, record, only, isResumed };
      const slot: Slot = {
        settled: Promise.resolve(
          downloader ? downloader.fetchAll(fromJson(record).items, only, AbortSignal.any([signal, ending.signal])) : {},
        )
          .then((failures) =>
            job.pool.run("stageBatch", { ...input, failures, stop: stop.flag, meter, bytesPerSecond }),
          )
          .then((staged) => void Object.assign(slot, { staged }))
          .catch((error: unknown) => void Object.assign(slot, { failure: { error } }))
          .finally(() => {
            running.delete(slot.settled);
            notify();
          }),
      };
      slots.push(slot);
      running.add(slot.settled);
    }
  };

  let fed = false;
  const feeding = feed()
    .catch((error: unknown) => void slots.push({ settled: Promise.resolve(), failure: { error } }))
    .finally(() => {
      fed = true;
      notify();
    });
  try {
    while (!fed || slots.length > 0) {
      signal.throwIfAborted();
      if (slots[0]?.failure) throw slots[0].failure.error;
      const ready: Json<Staged>[] = [];
      for (let head = slots[0]?.staged; head; head = slots[0]?.staged) {
        ready.push(head);
        slots.shift();
      }
      if (ready.length === 0) await changed.promise;
      else {
        notify();
        yield ready;
      }
    }
  } finally {
    over = true;
    stop.raise();
    ending.abort();
    notify();
    await feeding;
    await Promise.all(running);
  }
}

export async function applyPlan(job: OpenJob, source: Source, meter: Meter, signal: AbortSignal): Promise<void> {
  const { pool, where, journal } = job;
  const { anchors } = await journal.plan.at(job.status.planned?.anchors ?? 0);
  if (anchors?.length) await pool.run("linkAnchors", { ...where, anchors });

  for await (const steps of stageAhead(job, source, meter, signal)) {
    const logged: { staged: Json<Staged>; offset: number }[] = [];
    for (const staged of steps) logged.push({ staged, offset: await journal.staged.appendJson(staged) });
    await job.commit();
    for (const step of logged) {
      signal.throwIfAborted();
      const placed = await pool.run("placeStep", { ...where, ...step });
      job.unrecorded.push(placed);
      addCounts(job.status.counts, placed.counts);
    }
    await job.record({});
  }
}
