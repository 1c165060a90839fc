import { setMaxListeners } from "node:events";
import { SalvorError } from "../../contract/errors.ts";
import { Quota } from "../platform/quota.ts";
import type { Ticket, Wish } from "./lanes.ts";

interface Run<T> {
  /** Who asked first. */
  user: string;
  wishes: Set<Wish>;
  stop: AbortController;
  hasStarted: boolean;
  result: Promise<T>;
}

/** Equal requests share one run, which stops once none of them wants it any more. */
export class SharedRuns<T> implements AsyncDisposable {
  readonly #runs = new Map<string, Run<T>>();
  /** Also those that were stopped, and are still cleaning up. */
  readonly #unsettled = new Set<Run<T>>();
  readonly #capacity: number;
  readonly #quota: Quota;
  #count = 0;

  /** What is not urgent may take only half of `capacity`. */
  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#quota = new Quota(capacity);
  }

  get size(): number {
    return this.#runs.size;
  }

  async join(key: string, wish: Wish, work: (ticket: Ticket) => Promise<T>): Promise<T> {
    wish.signal.throwIfAborted();
    const run = this.#runs.get(key) ?? this.#start(key, wish, work);
    run.wishes.add(wish);
    if (run.hasStarted) wish.onStart?.();
    const left = Promise.withResolvers<never>();
    const leave = (): void => {
      run.wishes.delete(wish);
      if (run.wishes.size === 0) this.#end(key, run);
      left.reject(wish.signal.reason);
    };
    wish.signal.addEventListener("abort", leave);
    return Promise.race([run.result, left.promise]).finally(() => wish.signal.removeEventListener("abort", leave));
  }

  #start(key: string, first: Wish, work: (ticket: Ticket) => Promise<T>): Run<T> {
    const { user } = first;
    if (!this.#quota.hasRoom(user, 1, this.#capacity / (first.isUrgent() ? 1 : 2))) {
      throw new SalvorError("Unavailable", "Too many previews are waiting. Try again in a moment.");
    }
    const wishes = new Set([first]);
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const ticket: Ticket = {
      user,
      number: this.#count++,
      signal: stop.signal,
      isUrgent: () => wishes.values().some((wish) => wish.isUrgent()),
      onStart: () => {
        if (!run.hasStarted) for (const wish of wishes) wish.onStart?.();
        run.hasStarted = true;
      },
    };
    const run: Run<T> = { user, wishes, stop, hasStarted: false, result: Promise.resolve(ticket).then(work) };
    const settle = (): void => {
      this.#unsettled.delete(run);
      this.#end(key, run);
    };
    run.result.then(settle, settle);
    this.#runs.set(key, run);
    this.#quota.add(user);
    this.#unsettled.add(run);
    return run;
  }

  #end(key: string, run: Run<T>): void {
    if (this.#runs.get(key) === run && this.#runs.delete(key)) this.#quota.remove(run.user);
    run.stop.abort(new SalvorError("Unavailable", "The preview was stopped. Ask for it again."));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const [key, run] of this.#runs) this.#end(key, run);
    await Promise.allSettled([...this.#unsettled].map(({ result }) => result));
  }
}
