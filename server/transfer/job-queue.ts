/** Decides when a job may run. A job that waits is one entry in a list: it has no thread, timer or open file. */
import { SalvorError } from "../../contract/errors.ts";
import { Quota } from "../platform/quota.ts";

/** Of all users together. One user gets two thirds of each. */
export const queueLimits = { running: 9, waiting: 300 };

/** A selection counts as one more waiting job for each of these that it takes in memory. */
const bytesPerPlace = 256 * 1024;

export interface Claim {
  user: string;
  exclusive?: string | undefined;
  paths?: string[] | undefined;
  /** It carries on where another job ends, so it is never refused. */
  isSequel?: boolean | undefined;
}

interface Waiter extends Claim {
  enter(): void;
}

function placesFor(paths: string[] = []): number {
  const bytes = paths.reduce((sum, path) => sum + 64 + 2 * path.length, 0);
  return 1 + Math.floor(bytes / bytesPerPlace);
}

export class JobQueue {
  readonly #running: Quota;
  readonly #waiting: Quota;
  readonly #mostPlaces: number;
  readonly #waiters = new Set<Waiter>();
  readonly #taken = new Set<string>();

  constructor({ running, waiting } = queueLimits) {
    this.#running = new Quota(running);
    this.#waiting = new Quota(waiting);
    this.#mostPlaces = Math.floor((waiting * 2) / 3);
  }

  /**
   * Resolves with the right to run, which is given back by disposing of it, or rejects when `signal` aborts first.
   * With the queue full it throws TooManyRequests, at once.
   */
  join(claim: Claim, signal: AbortSignal): Promise<Disposable> {
    const { user, exclusive } = claim;
    // Whoever could run has been let in already, so this overtakes only those whose user has had their share.
    if (this.#mayRun(claim)) return Promise.resolve(this.#grant(claim));
    const places = Math.min(placesFor(claim.paths), this.#mostPlaces);
    if (!claim.isSequel && !this.#waiting.hasRoom(user, places)) throw this.#refusal(user);

    const { promise, resolve, reject } = Promise.withResolvers<Disposable>();
    const leave = (): void => {
      signal.removeEventListener("abort", giveUp);
      this.#waiters.delete(waiter);
      this.#waiting.remove(user, places);
    };
    const giveUp = (): void => {
      leave();
      reject(signal.reason);
    };
    const enter = (): void => {
      leave();
      resolve(this.#grant(claim));
    };
    const waiter: Waiter = { user, exclusive, enter };
    signal.addEventListener("abort", giveUp);
    this.#waiters.add(waiter);
    this.#waiting.add(user, places);
    return promise;
  }

  #mayRun({ user, exclusive }: Claim): boolean {
    return this.#running.hasRoom(user) && (exclusive === undefined || !this.#taken.has(exclusive));
  }

  #grant({ user, exclusive }: Claim): Disposable {
    this.#running.add(user);
    if (exclusive !== undefined) this.#taken.add(exclusive);
    return {
      [Symbol.dispose]: () => {
        this.#running.remove(user);
        if (exclusive !== undefined) this.#taken.delete(exclusive);
        this.#admit();
      },
    };
  }

  #admit(): void {
    for (const waiter of this.#waiters) if (this.#mayRun(waiter)) waiter.enter();
  }

  #refusal(user: string): SalvorError {
    const own = this.#waiters.values().reduce((count, one) => count + Number(one.user === user), 0);
    const yours = own > 0 ? `, ${own} of them yours` : "";
    const advice = "Try again when some have run, or cancel some in Activity.";
    return new SalvorError("TooManyRequests", `Too many jobs are waiting for their turn${yours}. ${advice}`);
  }
}
