import { backoff } from "./backoff.ts";

const longestPause = 30_000;
/** The most that a timer can wait. The turn that follows sets the next one. */
const longestTimer = 2 ** 31 - 1;

/** "retry" asks for another turn after a pause, which grows until a turn ends with "done". */
export type Outcome = "done" | "retry";

export interface TurnEnd {
  outcome: Outcome;
  /** When there is work again that no watch will announce, in milliseconds since 1970. */
  wakeAt?: number | undefined;
}

/** Keys that need work. A key waits in line once however often it is added, and never has two turns at a time. */
export class Queue {
  readonly #waiting = new Set<string>();
  readonly #working = new Map<string, Promise<void>>();
  readonly #retries = new Map<string, { failures: number; timer: NodeJS.Timeout }>();
  #wake = (): void => undefined;

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    this.#waiting.add(key);
    this.#wake();
  }

  /** Works until `signal` aborts, and then waits for the turns that have begun. `work` must not reject. */
  async run(work: (key: string) => Promise<TurnEnd>, concurrency: number, signal: AbortSignal): Promise<void> {
    signal.addEventListener("abort", () => this.#wake(), { once: true });
    while (!signal.aborted) {
      const key = this.#working.size < concurrency ? this.#next() : undefined;
      if (key === undefined) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        continue;
      }
      this.#waiting.delete(key);
      const turn = work(key).then((end) => this.#finish(key, end));
      this.#working.set(key, turn);
    }
    await Promise.all(this.#working.values());
    for (const { timer } of this.#retries.values()) clearTimeout(timer);
  }

  #next(): string | undefined {
    return this.#waiting.values().find((key) => !this.#working.has(key));
  }

  #finish(key: string, { outcome, wakeAt = Infinity }: TurnEnd): void {
    const { failures = 0, timer } = this.#retries.get(key) ?? {};
    clearTimeout(timer);
    this.#retries.delete(key);
    const pause = Math.min(wakeAt - Date.now(), outcome === "retry" ? backoff(failures, longestPause) : Infinity);
    if (pause < Infinity) {
      const timer = setTimeout(() => this.add(key), Math.max(1, Math.min(pause, longestTimer)));
      this.#retries.set(key, { failures: outcome === "retry" ? failures + 1 : 0, timer });
    }
    this.#working.delete(key);
    this.#wake();
  }
}
