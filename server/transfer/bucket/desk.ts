/**
 * The jobs that write to buckets.
 *
 * A job's tasks go into the state database, and each is marked as it is done. S3 replaces an object in one step, so
 * an interruption leaves each key old or new, and a resume does the tasks that are not marked. Nothing is kept aside:
 * an undo removes the versions that the job added, so it is offered only where the bucket is versioned.
 */
import type { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../../contract/errors.ts";
import type { Job, JobAction, ResultPage } from "../../../contract/job.ts";
import type { Locations } from "../../storage/locations.ts";
import { Bucket, bucketOf } from "../../storage/s3/bucket.ts";
import { pastTense } from "../describe.ts";
import type { Desk, DeskContext, Order } from "../desk.ts";
import type { Opener } from "../incoming.ts";
import { noSuchJob } from "../ledger.ts";
import type { ResultQuery } from "../results.ts";
import { type BucketJob, BucketLedger } from "./ledger.ts";
import { actionsOf, isUnderWay, newRecord } from "./record.ts";
import { dropParts } from "./recover.ts";
import { BucketRun } from "./run.ts";
import { removeSpooled, spooledOpener } from "./spooled.ts";

const patienceMilliseconds = 3000;
const reportMilliseconds = 250;

const noSource: Opener = () => Promise.reject(new SalvorError("NotFound", "Its source is no longer there."));
const patience = (): Promise<void> => sleep(patienceMilliseconds, undefined, { ref: false });

export class BucketDesk implements Desk {
  readonly #locations: Locations;
  readonly #ledger: BucketLedger;
  readonly #context: DeskContext;
  readonly #active = new Map<string, { run: BucketRun; ended: Promise<void> }>();
  /** Of the jobs that this process could resume. An import's holds its token, which is stored nowhere. */
  readonly #openers = new Map<string, Opener>();
  readonly #expiring: NodeJS.Timeout;
  #closing = false;

  constructor(locations: Locations, state: DatabaseSync, context: DeskContext) {
    this.#locations = locations;
    this.#ledger = new BucketLedger(state);
    this.#context = context;
    for (const record of this.#ledger.all()) if (isUnderWay(record.job)) this.#end(record, "interrupted");
    this.#expiring = setInterval(() => this.#expire(), 60_000).unref();
  }

  get isBusy(): boolean {
    return this.#active.size > 0;
  }

  async start(order: Order): Promise<Job> {
    const to = bucketOf(this.#locations.get(order.to.info.id));
    if (!to.info.writable) throw new SalvorError("Forbidden", `The location ${to.info.id} is read-only.`);
    const record = newRecord(order, to.address);
    const { id } = record.job;
    const accepted = Promise.withResolvers<void>();
    this.#openers.set(id, order.open);
    // Of two saves of one file, the second must see the first when it checks that nothing has changed.
    const isRival = ({ kind, to, area }: Job): boolean =>
      kind === "save" && order.kind === kind && to === record.job.to && area.to === order.area.to;
    const rivals =
      order.paths.length > 1 ? [] : [...this.#active.values()].filter(({ run }) => isRival(run.record.job));
    const ended = this.#launch(record, to, "running", async (run) => {
      await Promise.all(rivals.map((rival) => rival.ended));
      await run.plan(order).then(accepted.resolve, (error: unknown) => {
        if (!run.stop.signal.aborted) accepted.reject(error);
        throw error;
      });
      await run.apply(this.#bucket(record.job.from), order.open);
    });
    try {
      await Promise.race([accepted.promise, ended, patience()]);
    } catch (refusal) {
      await ended;
      this.#remove(id);
      throw refusal;
    }
    return this.#describe(record);
  }

  async list(): Promise<Job[]> {
    return this.#ledger.all().map((record) => this.#describe(this.#active.get(record.job.id)?.run.record ?? record));
  }

  async find(id: string): Promise<Job | undefined> {
    const record = this.#active.get(id)?.run.record ?? this.#ledger.find(id);
    return record && this.#describe(record);
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    if (!this.#ledger.find(id)) throw noSuchJob(id);
    return this.#ledger.results(id, query);
  }

  async cancel(id: string): Promise<Job> {
    const record = this.#findFor(id, "cancel");
    const active = this.#active.get(id);
    active?.run.stop.abort();
    await Promise.race([active?.ended, patience()]);
    return this.#describe(record);
  }

  async resume(id: string): Promise<Job> {
    const record = this.#findFor(id, "resume");
    if (record.job.undo) return this.#undo(record);
    const { from, to } = record.job;
    const open = this.#openerOf(record) ?? noSource;
    void this.#launch(record, bucketOf(this.#locations.get(to)), "running", async (run) => {
      await run.apply(this.#bucket(from), open);
      if (record.spooled) await removeSpooled(record.job, this.#ledger);
    });
    return this.#describe(record);
  }

  async undo(id: string): Promise<Job> {
    return this.#undo(this.#findFor(id, "undo"));
  }

  async purge(id: string): Promise<void> {
    const { job, address } = this.#findFor(id, "purge");
    const to = this.#bucket(job.to);
    for (const { task } of this.#ledger.unsettled(id)) {
      const signal = AbortSignal.timeout(patienceMilliseconds);
      if (task.begun && to?.address === address) await dropParts(task.path, task.begun, { to, signal });
    }
    this.#remove(id);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing = true;
    clearInterval(this.#expiring);
    for (const { run } of this.#active.values()) run.stop.abort();
    await Promise.race([Promise.all(Array.from(this.#active.values(), ({ ended }) => ended)), patience()]);
  }

  #undo(record: BucketJob): Job {
    const open = this.#openerOf(record) ?? noSource;
    void this.#launch(record, bucketOf(this.#locations.get(record.job.to)), "undoing", (run) => run.undo(open));
    return this.#describe(record);
  }

  #launch(
    record: BucketJob,
    to: Bucket,
    state: "running" | "undoing",
    work: (run: BucketRun) => Promise<void>,
  ): Promise<void> {
    if (this.#closing) throw new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment.");
    record.job = { ...record.job, state, error: null, finishedAt: null, expiresAt: null };
    this.#ledger.save(record);
    const run = new BucketRun(record, to, this.#ledger, () => this.#context.concurrentTransfers());
    const report = (): void => this.#context.onChange(this.#describe(record));
    const reporting = setInterval(report, reportMilliseconds);
    const ended = work(run)
      .then(
        () => (state === "running" ? "done" : "undone"),
        (error: unknown) => this.#stateAfter(run, error),
      )
      .then((last) => {
        clearInterval(reporting);
        this.#active.delete(record.job.id);
        this.#end(record, last);
        report();
      })
      .catch((error: unknown) => this.#context.onError(error));
    this.#active.set(record.job.id, { run, ended });
    report();
    return ended;
  }

  #stateAfter({ stop, record }: BucketRun, error: unknown): Job["state"] {
    if (stop.signal.aborted) return this.#closing ? "interrupted" : "cancelled";
    if (error instanceof SalvorError) record.job.error = { error: error.kind, message: error.message };
    else {
      record.job.error = { error: "Internal", message: "Salvor failed. The server's log has the cause." };
      this.#context.onError(error);
    }
    return "failed";
  }

  #end(record: BucketJob, state: Job["state"]): void {
    const finishedAt = new Date().toISOString();
    const expiresAt = new Date(Date.now() + this.#context.retentionSeconds * 1000).toISOString();
    record.job = { ...record.job, state, finishedAt, expiresAt };
    if (state === "done" || state === "undone") this.#openers.delete(record.job.id);
    this.#ledger.save(record);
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
    const active = this.#active.get(job.id);
    if (active) return structuredClone({ ...job, progress: active.run.meter.read(), actions: ["cancel"] });
    const to = this.#bucket(job.to);
    const isThere = to?.address === record.address && to.info.writable;
    const hasSource = (): boolean => job.kind === "delete" || job.kind === "folder" || !!this.#openerOf(record);
    return structuredClone({ ...job, actions: isThere ? actionsOf(record, hasSource) : ["purge"] });
  }

  #findFor(id: string, action: JobAction): BucketJob {
    const record = this.#active.get(id)?.run.record ?? this.#ledger.find(id);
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
    this.#context.onRemove(id);
  }

  #expire(): void {
    try {
      for (const { job } of this.#ledger.all()) {
        if (job.expiresAt && Date.parse(job.expiresAt) <= Date.now()) this.#remove(job.id);
      }
    } catch (error) {
      this.#context.onError(error);
    }
  }
}
