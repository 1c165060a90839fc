import { SalvorError } from "../../contract/errors.ts";
import type { EntryResult, Job, ResultFilter } from "../../contract/job.ts";
import { withOwnTimes } from "./bucket/own-times.ts";
import type { Desk, JobKeeper, Order } from "./desk.ts";
import { noSuchJob } from "./ledger.ts";

/** Finds the desk of a job, waits for jobs to end, and keeps track of what goes on after them. */
export class Switchboard implements AsyncDisposable {
  readonly #volumes: Desk;
  readonly #buckets: Desk | undefined;
  readonly #desks: JobKeeper[];
  readonly #onError: (error: unknown) => void;
  readonly #waiting = new Map<string, PromiseWithResolvers<Job>>();
  readonly #chores = new Set<Promise<void>>();
  readonly #closing = new AbortController();

  constructor(volumes: Desk, buckets: Desk | undefined, onError: (error: unknown) => void) {
    this.#volumes = volumes;
    this.#buckets = buckets;
    this.#desks = buckets ? [buckets, volumes] : [volumes];
    this.#onError = onError;
  }

  add(keeper: JobKeeper): void {
    this.#desks.push(keeper);
  }

  get isBusy(): boolean {
    return this.#chores.size > 0 || this.#desks.some(({ isBusy }) => isBusy);
  }

  async start(order: Order): Promise<Job> {
    this.#closing.signal.throwIfAborted();
    const desk = order.to.info.kind === "volume" ? this.#volumes : this.#buckets;
    if (!desk) throw new SalvorError("Unsupported", "This server can't write to buckets.");
    return desk.start(withOwnTimes(order));
  }

  async #locate(id: string): Promise<{ desk: JobKeeper; job: Job }> {
    for (const desk of this.#desks) {
      const job = await desk.find(id);
      if (job) return { desk, job };
    }
    throw noSuchJob(id);
  }

  async deskOf(id: string): Promise<JobKeeper> {
    return (await this.#locate(id)).desk;
  }

  async get(id: string): Promise<Job> {
    return (await this.#locate(id)).job;
  }

  /** Newest first. */
  async list(): Promise<Job[]> {
    const jobs = await Promise.all(this.#desks.map((desk) => desk.list()));
    return jobs.flat().sort((one, other) => other.createdAt.localeCompare(one.createdAt));
  }

  async *allResults(id: string, outcome?: ResultFilter): AsyncGenerator<EntryResult> {
    const desk = await this.deskOf(id);
    let cursor: string | undefined;
    do {
      const page = await desk.results(id, { outcome, cursor, limit: 10_000 });
      yield* page.results;
      cursor = page.cursor ?? undefined;
    } while (cursor);
  }

  /** To be told of every change of a job. */
  notice(job: Job): void {
    if (job.finishedAt === null) return;
    this.#waiting.get(job.id)?.resolve(job);
    this.#waiting.delete(job.id);
  }

  /** For a job that this server runs, or has run. */
  async ended(id: string): Promise<Job> {
    const waiter = this.#waiting.get(id) ?? Promise.withResolvers<Job>();
    this.#waiting.set(id, waiter);
    await this.get(id).then(
      (job) => this.notice(job),
      (error: unknown) => {
        this.#waiting.delete(id);
        waiter.reject(error);
      },
    );
    return waiter.promise;
  }

  /** Runs what nobody waits for. */
  meanwhile(work: (signal: AbortSignal) => Promise<void>): void {
    const { signal } = this.#closing;
    const chore: Promise<void> = work(signal)
      .catch((error: unknown) => {
        // A job may be purged while it is being looked at.
        if (!signal.aborted && !(error instanceof SalvorError && error.kind === "NotFound")) this.#onError(error);
      })
      .finally(() => this.#chores.delete(chore));
    this.#chores.add(chore);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort(new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment."));
    await Promise.all(this.#desks.map((desk) => desk[Symbol.asyncDispose]()));
    for (const waiter of this.#waiting.values()) waiter.reject(this.#closing.signal.reason);
    await Promise.all(this.#chores);
  }
}
