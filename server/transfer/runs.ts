/** The jobs that a server is working on, and those that ended before they had left anything on disk. */
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { Location } from "../storage/location.ts";
import { Pools } from "../storage/threads/pools.ts";
import { rootOf } from "../storage/volume/volume.ts";
import { isActive, type Snapshot } from "./describe.ts";
import { findJob, type Workplace } from "./ledger.ts";
import { createTransferPool } from "./pool.ts";
import { Shutdown, toApiError, type Watcher } from "./run.ts";

export interface Found {
  snapshot: Snapshot;
  to: Location;
}

export interface Run extends Found {
  controller: AbortController;
  /** Resolves once the job is past what could refuse it. */
  accepted: Promise<void>;
  ended: Promise<Snapshot>;
}

export interface RunListener {
  onChange(job: Found): void;
  onRemove(id: string): void;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

type Work = (workplace: Workplace, watcher: Watcher) => Promise<Snapshot>;

/** How long a request waits to hear what became of its job. Proxies give up on much longer. */
export const patienceMilliseconds = 3000;
const maxStillborn = 100;

const patience = (): Promise<void> => sleep(patienceMilliseconds, undefined, { ref: false });

export class Runs implements AsyncDisposable {
  readonly active = new Map<string, Run>();
  readonly stillborn = new Map<string, Found>();
  readonly pools = new Pools(createTransferPool);
  readonly #listener: RunListener;
  #isClosing = false;

  constructor(listener: RunListener) {
    this.#listener = listener;
  }

  start({ snapshot: before, to }: Found, work: Work): Run {
    const { id } = before.header;
    if (this.#isClosing)
      throw new SalvorError("Unavailable", "Salvor is stopping or restarting. Try again in a moment.");
    if (this.active.has(id)) throw new SalvorError("Conflict", `Job ${id} is under way. Wait for it to end.`);
    const controller = new AbortController();
    const accepted = Promise.withResolvers<void>();
    const show = (snapshot: Snapshot): void => {
      run.snapshot = snapshot;
      if (snapshot.progress && snapshot.status.planned) accepted.resolve();
      this.#listener.onChange(run);
    };
    // A job must not look ended while it still holds its place: the next request may resume or undo it.
    const onUpdate = (snapshot: Snapshot): void => {
      if (isActive(snapshot.status)) show(snapshot);
    };
    const end = (snapshot: Snapshot): Snapshot => {
      this.active.delete(id);
      show(snapshot);
      return snapshot;
    };
    const perform = async (): Promise<Snapshot> => {
      // Threads of its own, so that no other request waits behind its copying.
      await using pool = this.pools.lend();
      const workplace = { pool, original: rootOf(to) };
      try {
        return end(await work(workplace, { signal: controller.signal, onUpdate }));
      } catch (error) {
        const stored = await findJob(workplace, id).catch(() => undefined);
        end(this.#failed({ snapshot: before, to }, stored, controller.signal.aborted ? undefined : { error }));
        if (!stored && !this.stillborn.has(id)) this.#listener.onRemove(id);
        throw error;
      }
    };
    const queued: Snapshot = { header: before.header, status: { ...before.status, state: "queued", error: null } };
    const run: Run = { snapshot: queued, to, controller, accepted: accepted.promise, ended: perform() };
    run.ended.catch(() => {});
    this.active.set(id, run);
    show(queued);
    return run;
  }

  /** What to show of a run that threw. Without `failure`, it was cancelled. */
  #failed({ snapshot: before, to }: Found, stored: Snapshot | undefined, failure?: { error: unknown }): Snapshot {
    const { header } = before;
    const state = failure ? "failed" : "cancelled";
    const status = stored?.status ?? { ...before.status, state, at: new Date().toISOString() };
    const snapshot = { header, status: { ...status, error: failure ? toApiError(failure.error) : null } };
    if (!stored) this.stillborn.set(header.id, { snapshot, to });
    if (this.stillborn.size > maxStillborn) this.stillborn.delete(this.stillborn.keys().next().value ?? header.id);
    if (failure && !(failure.error instanceof SalvorError)) this.#listener.onError(failure.error);
    return snapshot;
  }

  /** A job that is refused while its request still waits is answered with the error, and forgotten. */
  async onceAccepted(run: Run): Promise<Run> {
    try {
      await Promise.race([run.accepted, run.ended, patience()]);
    } catch (error) {
      const { id } = run.snapshot.header;
      if (run.controller.signal.aborted) return run;
      if (this.stillborn.delete(id)) this.#listener.onRemove(id);
      throw error;
    }
    return run;
  }

  async cancel(run: Run): Promise<Run> {
    run.controller.abort();
    await Promise.race([run.ended.catch(() => {}), patience()]);
    return run;
  }

  /** Stops the running jobs and leaves them interrupted, for the next server to offer. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#isClosing = true;
    const runs = [...this.active.values()];
    for (const { controller } of runs) controller.abort(new Shutdown("Salvor is stopping."));
    await Promise.allSettled(runs.map(({ ended }) => ended));
    await this.pools[Symbol.asyncDispose]();
  }
}
