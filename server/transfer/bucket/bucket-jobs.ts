/**
 * The jobs that write to buckets.
 *
 * A job's tasks go into the state database, and each is marked as it is done. S3 replaces an object in one step, so
 * an interruption leaves each key old or new, and a resume does the tasks that are not marked. Nothing is kept aside:
 * an undo removes the versions that the job added, so it is offered only where the bucket is versioned.
 */

import type { DatabaseSync } from "node:sqlite";
import { SalvorError } from "../../../contract/errors.ts";
import type { Job, JobAction, ResultPage } from "../../../contract/job.ts";
import { hasPassed } from "../../platform/boot-clock.ts";
import type { Locations } from "../../storage/locations.ts";
import { Bucket, bucketOf } from "../../storage/s3/bucket.ts";
import { pastTense } from "../describe.ts";
import type { Opener } from "../incoming.ts";
import type { Order } from "../job-order.ts";
import { patienceMilliseconds, waitBriefly } from "../job-runner.ts";
import type { FileJobStore, RunControls, StoreContext, Work } from "../job-store.ts";
import { noSuchJob } from "../ledger.ts";
import { reportMilliseconds } from "../progress.ts";
import type { ResultQuery } from "../results.ts";
import { stoppedState, toApiError } from "../stopping.ts";
import { type BucketJob, BucketLedger } from "./ledger.ts";
import { actionsOf, isUnderWay, newRecord } from "./record.ts";
import { dropParts } from "./recover.ts";
import { BucketRun } from "./run.ts";
import { removeSpooled, spooledOpener } from "./spooled.ts";

const noSource: Opener = () => Promise.reject(new SalvorError("NotFound", "Its source is no longer there."));

/** A request that changes a key is not aborted once it is sent, so that its outcome is known. It may never end. */
async function unlessStuck(work: Promise<void>, signal: AbortSignal): Promise<void> {
  const stopped = Promise.withResolvers<void>();
  const onAbort = (): void => stopped.resolve();
  signal.addEventListener("abort", onAbort);
  let isOver = false;
  const over = work.finally(() => {
    isOver = true;
  });
  await Promise.race([over, stopped.promise]).finally(() => signal.removeEventListener("abort", onAbort));
  if (stoppedState(signal) !== "interrupted") return over;
  await waitBriefly(over);
  if (!isOver) throw signal.reason;
}

export class BucketJobs implements FileJobStore {
  readonly #locations: Locations;
  readonly #ledger: BucketLedger;
  readonly #context: StoreContext;
  /** Of the jobs that this process could resume. An import's holds its token, which is stored nowhere. */
  readonly #openers = new Map<string, Opener>();
  /** The jobs whose bucket is being asked what became of their last requests. `shown` ends when readers stop waiting. */
  readonly #settling = new Map<string, { stop: AbortController; ended: Promise<void>; shown: Promise<void> }>();

  constructor(locations: Locations, state: DatabaseSync, context: StoreContext) {
    this.#locations = locations;
    this.#ledger = new BucketLedger(state);
    this.#context = context;
    for (const record of this.#ledger.all()) if (isUnderWay(record.job)) this.#end(record, "interrupted");
  }

  create(order: Order): Work {
    const to = bucketOf(this.#locations.get(order.to.info.id));
    if (!to.info.writable) throw new SalvorError("Forbidden", `The location ${to.info.id} is read-only.`);
    const record = newRecord(order, to.address);
    // Of two saves of one file, the second must see the first when it checks that nothing has changed.
    const isSave = order.kind === "save" && order.paths.length === 1;
    return {
      job: structuredClone(record.job),
      exclusive: isSave ? `${to.info.id}/${order.area.to}` : undefined,
      paths: order.paths,
      perform: (controls) =>
        this.#run(record, "running", controls, async (run) => {
          await run.plan(order);
          this.#openers.set(record.job.id, order.open);
          controls.accept();
          await run.apply(this.#bucket(record.job.from), order.open);
        }),
    };
  }

  async list(): Promise<Job[]> {
    await Promise.all(Array.from(this.#settling.values(), ({ shown }) => shown));
    return this.#ledger.all().map((record) => this.#describe(record));
  }

  async find(id: string): Promise<Job | undefined> {
    await this.#settling.get(id)?.shown;
    const record = this.#ledger.find(id);
    return record && this.#describe(record);
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    return this.#ledger.results(id, query);
  }

  async prepare(id: string, action: "resume" | "undo"): Promise<Work> {
    const before = this.#findFor(id, action);
    const open = this.#openerOf(before) ?? noSource;
    const isUndo = action === "undo" || before.job.undo !== null;
    return {
      job: this.#describe(before),
      perform: async (controls) => {
        await this.#stopSettling(id);
        const record = this.#findFor(id, action);
        return this.#run(record, isUndo ? "undoing" : "running", controls, async (run) => {
          controls.accept();
          if (isUndo) return run.undo(open);
          await run.apply(this.#bucket(record.job.from), open);
          if (record.spooled) await removeSpooled(record.job, this.#ledger);
        });
      },
    };
  }

  async purge(id: string): Promise<void> {
    const { job, address } = this.#findFor(id, "purge");
    await this.#stopSettling(id);
    const to = this.#bucket(job.to);
    for (const { task } of this.#ledger.unsettled(id)) {
      const signal = AbortSignal.timeout(patienceMilliseconds);
      if (task.begun && to?.address === address) await dropParts(task.path, task.begun, { to, signal });
    }
    this.#remove(id);
  }

  /** It also settles what could not be settled before: after a kill, or while the bucket was down. */
  async expire(): Promise<void> {
    for (const { job } of this.#ledger.all()) {
      if (this.#context.isActive(job.id) || this.#settling.has(job.id)) continue;
      if (job.expiresAt && hasPassed(Date.parse(job.expiresAt))) {
        this.#remove(job.id);
        this.#context.onRemove(job.id);
      } else if (job.unsettled) this.#settle(job.id);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.#settling.keys()].map((id) => this.#stopSettling(id)));
  }

  async #run(
    record: BucketJob,
    state: "running" | "undoing",
    { signal, show }: RunControls,
    work: (run: BucketRun) => Promise<void>,
  ): Promise<Job> {
    const { id } = record.job;
    const run = this.#runOf(record, bucketOf(this.#locations.get(record.job.to)), signal);
    record.job = { ...record.job, state, error: null, finishedAt: null, expiresAt: null, unsettled: undefined };
    if (state === "undoing") record.job.undo ??= { removed: 0, returned: 0, left: 0 };
    this.#ledger.save(record);
    const report = (): void => show(structuredClone({ ...record.job, progress: run.meter.read() }));
    using _reporting = setInterval(report, reportMilliseconds);
    report();
    try {
      await unlessStuck(work(run), signal);
      this.#end(record, state === "running" ? "done" : "undone");
    } catch (error) {
      if (!record.total) {
        this.#remove(id);
        throw error;
      }
      if (!signal.aborted) record.job.error = this.#errorFor(error);
      this.#end(record, signal.aborted ? stoppedState(signal) : "failed");
    }
    if (record.job.unsettled && record.job.state !== "interrupted") this.#settle(id);
    return (await this.find(id)) ?? this.#describe(record);
  }

  #runOf(record: BucketJob, to: Bucket, signal: AbortSignal): BucketRun {
    return new BucketRun(record, to, this.#ledger, () => this.#context.concurrentTransfers(), signal);
  }

  #errorFor(error: unknown): Job["error"] {
    if (error instanceof SalvorError) return toApiError(error);
    this.#context.onError(error);
    return { error: "Internal", message: "Salvor failed. The server's log has the cause." };
  }

  #end(record: BucketJob, state: Job["state"]): void {
    const { id } = record.job;
    const finishedAt = new Date().toISOString();
    const expiresAt = new Date(Date.now() + this.#context.retentionSeconds * 1000).toISOString();
    const isOver = state === "done" || state === "undone";
    record.job = { ...record.job, state, finishedAt, expiresAt };
    if (isOver) this.#openers.delete(id);
    else if (this.#ledger.unsettled(id).length > 0) record.job.unsettled = true;
    this.#ledger.save(record);
  }

  /** Counts the requests that went through, though their answers never came. */
  #settle(id: string): void {
    const record = this.#ledger.find(id);
    const to = record && this.#bucket(record.job.to);
    if (!record || to?.address !== record.address) return;
    const stop = new AbortController();
    const settle = async (): Promise<void> => {
      if (await this.#runOf(record, to, stop.signal).settle(this.#openerOf(record) ?? noSource)) {
        record.job.unsettled = undefined;
        this.#ledger.save(record);
      }
      if (!this.#context.isActive(id)) this.#context.onChange(this.#describe(record));
    };
    const ended = settle()
      .catch((error: unknown) => {
        if (!stop.signal.aborted && !(error instanceof SalvorError)) this.#context.onError(error);
      })
      .finally(() => this.#settling.delete(id));
    this.#settling.set(id, { stop, ended, shown: waitBriefly(ended) });
  }

  async #stopSettling(id: string): Promise<void> {
    const settling = this.#settling.get(id);
    settling?.stop.abort();
    await settling?.ended;
  }

  #bucket(id: string | null): Bucket | undefined {
    const found = this.#locations.all.find(({ info }) => info.id === id);
    return found instanceof Bucket ? found : undefined;
  }

  #openerOf({ job, recipe, spooled }: BucketJob): Opener | undefined {
    return spooled
      ? spooledOpener(job.to)
      : (this.#openers.get(job.id) ?? this.#context.reopen({ from: job.from, recipe }));
  }

  #describe(record: BucketJob): Job {
    const { job } = record;
    const to = this.#bucket(job.to);
    const isThere = to?.address === record.address && to.info.writable;
    const hasSource = (): boolean => job.kind === "delete" || job.kind === "folder" || !!this.#openerOf(record);
    return { ...job, actions: isThere ? actionsOf(record, hasSource) : ["purge"] };
  }

  #findFor(id: string, action: JobAction): BucketJob {
    const record = this.#ledger.find(id);
    if (!record) throw noSuchJob(id);
    const { state, actions } = this.#describe(record);
    if (actions.includes(action)) return record;
    const why =
      action === "undo" && !record.versioned
        ? "its bucket keeps no versions"
        : `it is ${state}, and offers only ${actions.join(" and ")}`;
    throw new SalvorError("Conflict", `Job ${id} can't be ${pastTense[action]}: ${why}.`);
  }

  #remove(id: string): void {
    this.#ledger.remove(id);
    this.#openers.delete(id);
  }
}
