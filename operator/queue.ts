import { backoff } from "./backoff.ts";

const longestPause = 60_000;

/** "retry" asks for another turn after a pause, which grows until a turn ends with "done". */
export type Outcome = "done" | "retry";

/** Keys that need work. A key waits in line once however often it is added, and never has two turns at a time. */
export class Queue {
  readonly #waiting = new Set<string>();
  readonly #working = new Map<string, Promise<void>>();
  readonly #retries = new Map<string, { failures: number; timer: NodeJS.Timeout }>();
  #wake = (): void => undefined;

  add(key: string): void {
    this.#waiting.add(key);
    this.#wake();
  }

  /** Works until `signal` aborts, and then waits for the turns that have begun. `work` must not reject. */
  async run(work: (key: string) => Promise<Outcome>, concurrency: number, signal: AbortSignal): Promise<void> {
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
      const turn = work(key).then((outcome) => this.#finish(key, outcome));
      this.#working.set(key, turn);
    }
    await Promise.all(this.#working.values());
    for (const { timer } of this.#retries.values()) clearTimeout(timer);
  }

  #next(): string | undefined {
    return this.#waiting.values().find((key) => !this.#working.has(key));
  }

  #finish(key: string, outcome: Outcome): void {
    const { failures = 0, timer } = this.#retries.get(key) ?? {};
    clearTimeout(timer);
    this.#retries.delete(key);
    if (outcome === "retry") {
      const timer = setTimeout(() => this.add(key), backoff(failures, longestPause));
      this.#retries.set(key, { failures: failures + 1, timer });
    }
    this.#working.delete(key);
    this.#wake();
  }
}
