/**
 * The one lifecycle of a job, whatever it writes to: it waits in the queue, is accepted or refused, runs, and ends.
 * Until it is accepted it has changed nothing, and goes with its request: a refusal is that request's answer, and a
 * client that leaves takes it away.
 */
import { SalvorError } from "../../contract/errors.ts";
import type { Job } from "../../contract/job.ts";
import { JobQueue, type queueLimits } from "./job-queue.ts";
import type { JobStates } from "./job-states.ts";
import type { Work } from "./job-store.ts";
import { Shutdown, stoppedState, toApiError } from "./stopping.ts";

/** Who asks for a run. */
export interface Requester {
  username: string | null;
  /** Aborts when the client has gone. */
  signal?: AbortSignal | undefined;
  /** The request waits until the job is accepted, however long that takes. */
  isPatient?: boolean | undefined;
}

export interface RunnerOptions {
  limits?: typeof queueLimits | undefined;
  /** Looks in the journals. */
  findStored(id: string): Promise<Job | undefined>;
  /** After a run that may have changed something. */
  onEnd(job: Job): void;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

interface Run {
  stop: AbortController;
  accepted: PromiseWithResolvers<void>;
  isAccepted: boolean;
  /** Its request has not been answered yet. */
  isAwaited: boolean;
  /** Set when it ended in a way that only its request is to hear of. */
  refusal?: { error: unknown };
  ended: PromiseWithResolvers<Job>;
}

/** How long a request waits to hear what became of its job. Proxies give up on much longer. */
export const patienceMilliseconds = 3000;

export async function waitBriefly(work: Promise<unknown> | undefined): Promise<void> {
  const late = Promise.withResolvers<void>();
  using _timer = setTimeout(late.resolve, patienceMilliseconds);
  await Promise.race([work, late.promise]);
}

class ClientGone extends Error {}

export class JobRunner implements AsyncDisposable {
  readonly #states: JobStates;
  readonly #options: RunnerOptions;
  readonly #queue: JobQueue;
  readonly #runs = new Map<string, Run>();
  /** No job starts before then. */
  #heldUntil = 0;

  constructor(states: JobStates, options: RunnerOptions) {
    this.#states = states;
    this.#options = options;
    this.#queue = new JobQueue(options.limits);
  }

  get isBusy(): boolean {
    return this.#runs.size > 0;
  }

  isActive(id: string): boolean {
    return this.#runs.has(id);
  }

  /** Refuses new runs for that long. */
  hold(milliseconds: number): void {
    this.#heldUntil = Math.max(this.#heldUntil, performance.now() + milliseconds);
  }

  /** Puts it in the queue, and answers it as it stands there. */
  enqueue(work: Work, username: string | null): Job {
    return this.#enqueue(work, username, false).queued;
  }

  /** Answers once the job is accepted, or after a few seconds. Throws if it is refused, or its client left, by then. */
  async submit(work: Work, { username, signal, isPatient }: Requester): Promise<Job> {
    signal?.throwIfAborted();
    const { run } = this.#enqueue(work, username, true);
    const withdraw = (): void => {
      if (!run.isAccepted) run.stop.abort(new ClientGone());
    };
    signal?.addEventListener("abort", withdraw);
    const decided = Promise.race([run.accepted.promise, run.ended.promise]);
    await (isPatient ? decided : waitBriefly(decided));
    signal?.removeEventListener("abort", withdraw);
    if (run.stop.signal.reason instanceof ClientGone) await run.ended.promise;
    run.isAwaited = false;
    if (run.refusal) throw run.refusal.error instanceof ClientGone ? signal?.reason : run.refusal.error;
    return this.#states.known(work.job.id) ?? run.ended.promise;
  }

  /** Undefined unless this server is running the job, or has it in the queue. */
  ended(id: string): Promise<Job> | undefined {
    return this.#runs.get(id)?.ended.promise;
  }

  /** Answers once the job has stopped, or after a few seconds. */
  async cancel(id: string): Promise<Job | undefined> {
    const run = this.#runs.get(id);
    if (!run) return undefined;
    run.stop.abort();
    await waitBriefly(run.ended.promise);
    return this.#states.known(id) ?? run.ended.promise;
  }

  #enqueue(work: Work, username: string | null, isAwaited: boolean): { run: Run; queued: Job } {
    const { job, exclusive, paths } = work;
    if (performance.now() < this.#heldUntil)
      throw new SalvorError("Unavailable", "Salvor is stopping or restarting. Try again in a moment.");
    if (this.#runs.has(job.id)) throw new SalvorError("Conflict", `Job ${job.id} is under way. Wait for it to end.`);
    const stop = new AbortController();
    const claim = { user: username ?? "", exclusive, paths, isSequel: job.partOf !== null };
    const turn = this.#queue.join(claim, stop.signal);
    const [accepted, ended] = [Promise.withResolvers<void>(), Promise.withResolvers<Job>()];
    const run: Run = { stop, accepted, ended, isAwaited, isAccepted: false };
    this.#runs.set(job.id, run);
    this.#perform(work, run, turn).catch(this.#options.onError);
    return { run, queued: this.#states.showActive({ ...job, state: "queued", error: null, progress: null }) };
  }

  async #perform(work: Work, run: Run, turn: Promise<Disposable>): Promise<void> {
    const { signal } = run.stop;
    const { id } = work.job;
    const accept = (): void => {
      run.isAccepted = true;
      run.accepted.resolve();
    };
    // A job must not look ended while it is still in `#runs`: the next request may resume or undo it.
    const end = (show: () => Job): Job => {
      this.#runs.delete(id);
      const job = show();
      run.ended.resolve(job);
      return job;
    };
    let last: Job;
    try {
      using _turn = await turn;
      signal.throwIfAborted();
      last = await work.perform({ signal, accept, show: (job) => void this.#states.showActive(job) });
    } catch (error) {
      const stored = await this.#options.findStored(id).catch(() => undefined);
      end(() => this.#showFailed(work, stored, run, error));
      return;
    }
    this.#options.onEnd(end(() => this.#states.showStored(last)));
  }

  #showFailed({ job: before, mayLoseJournal }: Work, stored: Job | undefined, run: Run, thrown: unknown): Job {
    const { signal } = run.stop;
    const error: unknown = signal.aborted ? signal.reason : thrown;
    const state = signal.aborted ? stoppedState(signal) : "failed";
    const isRefusal = run.isAwaited && !run.isAccepted && (state === "failed" || error instanceof ClientGone);
    if (isRefusal) run.refusal = { error };
    else if (state === "failed" && !(error instanceof SalvorError)) this.#options.onError(error);
    const shown = state === "failed" ? toApiError(error) : null;
    if (stored) return this.#states.showStored(stored, isRefusal ? null : shown);
    const ended: Job = {
      ...before,
      // Its journal has gone with its destination, and it may have done more than it last reported.
      ...(mayLoseJournal && run.isAccepted && { ...this.#states.known(before.id), unsettled: true }),
      state: state === "failed" ? state : "cancelled",
      error: shown,
      finishedAt: new Date().toISOString(),
    };
    if (!isRefusal) return this.#states.showUnstored(ended);
    this.#states.remove(before.id);
    return ended;
  }

  /** Stops the running jobs and leaves them interrupted, for the next server to offer. Waiting ones are dropped. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#heldUntil = Infinity;
    const runs = [...this.#runs.values()];
    for (const { stop } of runs) stop.abort(new Shutdown("Salvor is stopping."));
    await Promise.all(runs.map(({ ended }) => ended.promise));
  }
}
