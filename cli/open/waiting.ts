import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import { parseDuration } from "../../contract/units.ts";
import { warn } from "../files/terminal.ts";
import { failedAs } from "./namespace.ts";

const pollMilliseconds = 500;

/** What is still missing, as a sentence. */
export class NotYet {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** Waits that share one time limit. Each new reason is a line on stderr, which suits a hook's log too. */
export class Waiting {
  readonly #timeout: string;
  readonly #deadline: number;
  readonly #signal: AbortSignal;

  constructor(timeout: string, signal: AbortSignal) {
    this.#timeout = timeout;
    this.#deadline = performance.now() + (parseDuration(timeout) ?? 0) * 1000;
    this.#signal = signal;
  }

  /** Outlasts an API server that is away for a while. */
  async until<T>(look: () => Promise<T | NotYet>): Promise<T> {
    let told = "";
    for (;;) {
      const found = await look().catch((error: unknown) => {
        this.#signal.throwIfAborted();
        if (!failedAs(error, "Unavailable")) throw error;
        return new NotYet(error.message);
      });
      if (!(found instanceof NotYet)) return found;
      if (performance.now() > this.#deadline) {
        throw new SalvorError("Unavailable", `Gave up after ${this.#timeout}. ${found.reason}`);
      }
      if (found.reason !== told) warn(found.reason);
      told = found.reason;
      await sleep(pollMilliseconds, undefined, { signal: this.#signal });
    }
  }
}
