import { unlessAborted } from "../platform/unless-aborted.ts";

export interface Loan<T> extends Disposable {
  value: T;
}

interface Held<T> {
  value: Promise<T>;
  users: number;
  /** Set until it is open. */
  opening: AbortController | undefined;
  idle?: NodeJS.Timeout;
}

const idleMilliseconds = 5 * 60_000;
const maxIdle = 3;

/** Shares what is costly to open, and closes it once nobody has used it for a while. */
export class Lender<T extends AsyncDisposable> implements AsyncDisposable {
  /** In the order of use. */
  readonly #held = new Map<string, Held<T>>();
  readonly #closes = new Set<Promise<void>>();
  readonly #closing = new AbortController();
  readonly #onError: (error: unknown) => void;

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  /** `signal` ends the wait, and the opening too if nobody else waits for it. */
  async lend(key: string, open: (signal: AbortSignal) => Promise<T>, signal: AbortSignal): Promise<Loan<T>> {
    this.#closing.signal.throwIfAborted();
    signal.throwIfAborted();
    const held = this.#held.get(key) ?? this.#open(open);
    this.#held.delete(key);
    this.#held.set(key, held);
    held.users++;
    clearTimeout(held.idle);
    try {
      const value = await unlessAborted(held.value, signal);
      return { value, [Symbol.dispose]: () => this.#giveBack(key, held) };
    } catch (error) {
      if (!held.opening) this.#giveBack(key, held);
      else if (--held.users === 0) {
        held.opening.abort();
        if (this.#held.get(key) === held) this.#close(key);
      }
      throw error;
    }
  }

  #open(open: (signal: AbortSignal) => Promise<T>): Held<T> {
    const opening = new AbortController();
    const value = open(AbortSignal.any([opening.signal, this.#closing.signal])).then((opened) => {
      held.opening = undefined;
      return opened;
    });
    const held: Held<T> = { value, users: 0, opening };
    return held;
  }

  #giveBack(key: string, held: Held<T>): void {
    if (--held.users > 0) return;
    held.idle = setTimeout(() => this.#close(key), idleMilliseconds).unref();
    const idle = [...this.#held].filter(([, { users }]) => users === 0);
    for (const [oldest] of idle.slice(0, -maxIdle)) this.#close(oldest);
  }

  #close(key: string): void {
    const held = this.#held.get(key);
    if (!held) return;
    this.#held.delete(key);
    clearTimeout(held.idle);
    // Whoever asked for it has heard if it failed to open.
    const closed: Promise<void> = held.value
      .then(
        (value) => value[Symbol.asyncDispose](),
        () => {},
      )
      .catch(this.#onError)
      .finally(() => this.#closes.delete(closed));
    this.#closes.add(closed);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    for (const key of this.#held.keys()) this.#close(key);
    await Promise.all(this.#closes);
  }
}
