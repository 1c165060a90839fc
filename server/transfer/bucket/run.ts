import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../../contract/errors.ts";
import type { Copy } from "../../../contract/job.ts";
import { parentPath } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import type { Opener } from "../incoming.ts";
import type { Order, Task } from "../job-order.ts";
import { SourceLost } from "../lost-source.ts";
import { listCopy } from "../plan/copy-name.ts";
import { ProgressMeter } from "../progress.ts";
import { untilAborted } from "../stopping.ts";
import { contentOf } from "./content.ts";
import type { BucketJob, BucketLedger, Fate, Row } from "./ledger.ts";
import { refuseOverlap } from "./overlap.ts";
import { recover, recoverUndo } from "./recover.ts";
import { markFolder, perform, type Site, takeBack } from "./steps.ts";

const planBatch = 1000;

const bytesOf = ({ action, type, size }: Task): number =>
  type === "file" && (action === "create" || action === "replace") ? size : 0;

/** One turn of work on a job: its start, a resume or an undo. */
export class BucketRun {
  readonly record: BucketJob;
  readonly meter = new ProgressMeter();
  readonly #signal: AbortSignal;
  readonly #ledger: BucketLedger;
  readonly #to: Bucket;
  readonly #width: () => number;

  constructor(record: BucketJob, to: Bucket, ledger: BucketLedger, width: () => number, signal: AbortSignal) {
    this.#signal = signal;
    this.record = record;
    this.#to = to;
    this.#ledger = ledger;
    this.#width = width;
  }

  /** Every task is on record before the first is done, so a job never meets what it wrote itself. */
  async plan(order: Order): Promise<void> {
    const signal = this.#signal;
    await refuseOverlap(order, this.#to, signal);
    this.record.versioned = await this.#to.isVersioned(signal);
    const total = { entries: 0, bytes: 0 };
    const batch: Task[] = [];
    const copies: Copy[] = [];
    const flush = (): void => this.#ledger.addTasks(this.record.job.id, total.entries - batch.length, batch.splice(0));
    for await (const task of untilAborted(order.tasks(signal), signal)) {
      batch.push(task);
      listCopy(copies, task);
      total.bytes += bytesOf(task);
      this.meter.set({ entries: ++total.entries, bytes: 0 });
      if (batch.length === planBatch) flush();
    }
    flush();
    this.record.total = total;
    if (copies.length > 0) this.record.job.copies = copies;
    this.#ledger.save(this.record);
  }

  async apply(from: Bucket | undefined, open: Opener): Promise<void> {
    const { job, total = { entries: 0, bytes: 0 }, bytesPerSecond } = this.record;
    const signal = this.#signal;
    const done = { entries: job.restored + job.replaced + job.deleted + job.skipped + job.failed, bytes: job.bytes };
    this.meter.begin("copying", total, done);
    const onBytes = (count: number): void => {
      done.bytes += count;
      this.meter.set(done);
    };
    let due = performance.now();
    async function* content(task: Task): AsyncGenerator<Buffer> {
      for await (const chunk of contentOf(task, open, signal)) {
        if (bytesPerSecond) {
          due = Math.max(due, performance.now()) + (chunk.length * 1000) / bytesPerSecond;
          await sleep(due - performance.now(), undefined, { signal });
        }
        onBytes(chunk.length);
        yield chunk;
      }
    }

    const emptied = new Set<string>();
    await this.#each("done", async (row) => {
      const { task } = row;
      const fate = await perform(task, task.begun, { ...this.#site(row, open), from, content, onBytes });
      if (fate.outcome === "deleted") emptied.add(parentPath(task.path)).delete(task.path);
      this.#settle(row, fate);
      done.entries++;
      this.meter.set(done);
    });
    this.meter.finishing();
    // A folder with no marker would go with its last object.
    for (const path of emptied) if (!(await this.#to.hasFolder(path, signal))) await markFolder(this.#to, path, signal);
  }

  /**
   * Finds out what became of the requests that were under way when the job or its undo stopped. `open` tells whether an
   * object is the one that the job was writing. False if that can't be told of every one.
   */
  async settle(open: Opener): Promise<boolean> {
    let isKnown = true;
    for (const row of this.#ledger.unsettled(this.record.job.id)) {
      const { task, done } = row;
      try {
        const fate = done
          ? await recoverUndo(task, done, this.#to, this.#signal)
          : task.begun && (await recover(task, task.begun, this.#site(row, open)));
        if (fate && done) this.#settleUndo(row, fate);
        else if (fate) this.#settle(row, fate);
      } catch (error) {
        // With its source gone or changed, nobody can tell whose an object is, and it stays.
        if (!(error instanceof SalvorError) || (error.kind === "Unavailable" && !(error instanceof SourceLost)))
          throw error;
        isKnown = false;
      }
    }
    return isKnown;
  }

  async undo(open: Opener): Promise<void> {
    const { job } = this.record;
    await this.settle(open);
    const counts = { removed: 0, returned: 0, ...job.undo, left: 0 };
    job.undo = counts;
    this.#ledger.save(this.record);
    const done = () => ({ entries: counts.removed + counts.returned + counts.left, bytes: 0 });
    this.meter.begin("undoing", { entries: job.restored + job.replaced + job.deleted, bytes: 0 }, done());
    await this.#each("undone", async (row) => {
      if (!row.done) return;
      this.#ledger.beginUndo(job.id, row);
      this.#settleUndo(row, await takeBack(row.task, row.done, this.#to, this.#signal));
      this.meter.set(done());
    });
  }

  #site(row: Row, open: Opener): Site {
    const signal = this.#signal;
    const source = (task: Task): AsyncIterable<Buffer> => contentOf(task, open, signal);
    return {
      ...{ to: this.#to, from: undefined, versioned: this.record.versioned, signal, source, content: source },
      begin: (begun) => this.#ledger.begin(this.record.job.id, row, begun),
      onBytes: () => {},
    };
  }

  #settle({ number, task }: Row, fate: Fate): void {
    const { job } = this.record;
    const { outcome } = fate;
    if (outcome === "restored" || outcome === "replaced") job.bytes += bytesOf(task);
    if (outcome !== "removed" && outcome !== "returned" && outcome !== "left") job[outcome]++;
    this.#ledger.settle(this.record, number, "done", fate);
  }

  #settleUndo({ number }: Row, fate: Fate): void {
    const { undo } = this.record.job;
    if (undo) undo[fate.outcome === "removed" || fate.outcome === "returned" ? fate.outcome : "left"]++;
    this.#ledger.settle(this.record, number, "undone", fate);
  }

  /** Files go side by side. A folder, or a turn between deleting and writing, waits for what came before it. */
  async #each(column: "done" | "undone", work: (row: Row) => Promise<void>): Promise<void> {
    const running = new Set<Promise<void>>();
    const failures: unknown[] = [];
    let wasDeleting = false;
    for (const row of this.#ledger.pending(this.record.job.id, column)) {
      const isDeleting = row.task.action === "delete";
      const isAlone = row.task.type === "folder";
      if (isAlone || isDeleting !== wasDeleting) await Promise.all(running);
      wasDeleting = isDeleting;
      while (running.size >= this.#width()) await Promise.race(running);
      if (failures.length > 0 || this.#signal.aborted) break;
      const one: Promise<void> = work(row)
        .catch((error: unknown) => void failures.push(error))
        .finally(() => running.delete(one));
      running.add(one);
      if (isAlone) await one;
    }
    await Promise.all(running);
    this.#signal.throwIfAborted();
    if (failures.length > 0) throw failures[0];
  }
}
