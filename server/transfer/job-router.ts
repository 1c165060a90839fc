/** Finds the store that holds a job, and hands its runs to the one runner. */
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { EntryResult, Job, ResultFilter, ResultPage, Revision } from "../../contract/job.ts";
import { pastTense } from "./describe.ts";
import { JobRunner, type Requester, type RunnerOptions } from "./job-runner.ts";
import { JobStates, type StateListener } from "./job-states.ts";
import type { JobStore } from "./job-store.ts";
import { noSuchJob } from "./ledger.ts";
import type { ResultQuery } from "./results.ts";

const expiryMilliseconds = 60_000;

function refusal({ id, state }: Job, action: keyof typeof pastTense): SalvorError {
  return new SalvorError("Conflict", `Job ${id} can't be ${pastTense[action]}: it is ${state}.`);
}

export class JobRouter implements AsyncDisposable {
  readonly states: JobStates;
  readonly runner: JobRunner;
  readonly #stores: JobStore[] = [];
  readonly #expiring: Promise<void>[] = [];
  readonly #onError: (error: unknown) => void;
  readonly #chores = new Set<Promise<void>>();
  readonly #closing = new AbortController();

  constructor(options: StateListener & Omit<RunnerOptions, "findStored">) {
    this.states = new JobStates(options);
    this.runner = new JobRunner(this.states, { ...options, findStored: async (id) => (await this.#look(id))?.job });
    this.#onError = options.onError;
  }

  add<Store extends JobStore>(store: Store): Store {
    this.#stores.push(store);
    this.#expiring.push(this.#expireNowAndThen(store));
    return store;
  }

  get isBusy(): boolean {
    return this.#chores.size > 0 || this.runner.isBusy;
  }

  async get(id: string): Promise<Job> {
    const read = async (): Promise<Job[]> => [(await this.#look(id))?.job ?? []].flat();
    const job = this.states.known(id) ?? (await this.states.complete(read, id)).jobs[0];
    if (!job) throw noSuchJob(id);
    return job;
  }

  /** Newest first. For `fresh`, see `JobStore.list`. */
  async list(fresh: number): Promise<{ jobs: Job[]; revision: Revision }> {
    const read = async (): Promise<Job[]> => (await Promise.all(this.#stores.map((one) => one.list(fresh)))).flat();
    const { jobs, revision } = await this.states.complete(read);
    const newestFirst = (one: Job, other: Job): number =>
      Number(other.createdAt > one.createdAt) - Number(other.createdAt < one.createdAt);
    return { jobs: jobs.sort(newestFirst), revision };
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    const found = await this.#look(id);
    if (found) return found.store.results(id, query);
    await this.get(id);
    return { results: [], cursor: null };
  }

  async *allResults(id: string, outcome?: ResultFilter): AsyncGenerator<EntryResult> {
    let cursor: string | undefined;
    do {
      const page = await this.results(id, { outcome, cursor, limit: 10_000 });
      yield* page.results;
      cursor = page.cursor ?? undefined;
    } while (cursor);
  }

  /** For a job that this server runs, or has run. */
  ended(id: string): Promise<Job> {
    return this.runner.ended(id) ?? this.get(id);
  }

  async act(id: string, action: "cancel" | "resume" | "undo", requester: Requester): Promise<Job> {
    if (action === "cancel") return (await this.runner.cancel(id)) ?? this.#refuseCancel(id);
    const work = await (await this.#storeOfIdle(id, action)).prepare(id, action);
    // While it waits, too, it is the undo that is under way and not the job.
    const undo = work.job.undo ?? (action === "undo" ? { removed: 0, returned: 0, left: 0 } : null);
    return this.runner.submit({ ...work, job: { ...work.job, undo } }, requester);
  }

  async purge(id: string, signal: AbortSignal): Promise<void> {
    if (!this.states.isUnstored(id)) await (await this.#storeOfIdle(id, "purge")).purge(id, signal);
    this.states.remove(id);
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

  async #look(id: string): Promise<{ store: JobStore; job: Job } | undefined> {
    for (const store of this.#stores) {
      const job = await store.find(id);
      if (job) return { store, job };
    }
    return undefined;
  }

  async #storeOfIdle(id: string, action: keyof typeof pastTense): Promise<JobStore> {
    const found = await this.#look(id);
    const active = this.states.known(id);
    if (active) throw refusal(active, action);
    if (found) return found.store;
    if (!this.states.isUnstored(id)) throw noSuchJob(id);
    const why = (await this.get(id)).unsettled ? "its folder is no longer there" : "it changed nothing";
    throw new SalvorError("Conflict", `Job ${id} can't be ${pastTense[action]}: ${why}. Start it again.`);
  }

  async #refuseCancel(id: string): Promise<never> {
    const job = await this.get(id);
    if (job.finishedAt !== null) throw refusal(job, "cancel");
    throw new SalvorError("Conflict", `Job ${id} is running in another process. Stop it there.`);
  }

  /** Each store has a loop of its own, so that one which does not answer holds up no other. */
  async #expireNowAndThen(store: JobStore): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await store.expire(signal).catch((error: unknown) => signal.aborted || this.#onError(error));
      await sleep(expiryMilliseconds, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort(new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment."));
    await Promise.all([this.runner[Symbol.asyncDispose](), ...this.#expiring]);
    while (this.#chores.size > 0) await Promise.all(this.#chores);
    await Promise.all(this.#stores.map((store) => store[Symbol.asyncDispose]()));
  }
}
