import type { Progress } from "../../contract/job.ts";
import type { Meter } from "./steps/copy.ts";

/** Making an entry takes about as long as copying this many bytes. */
const entryWeight = 32 * 1024;
const windowMilliseconds = 5000;

/** How often a running job tells of its progress. */
export const reportMilliseconds = 250;

interface Amount {
  entries: number;
  bytes: number;
}

const weigh = ({ entries, bytes }: Amount): number => bytes + entries * entryWeight;

/** Percent, speed and time left, from counters that the worker threads add to. */
export class ProgressMeter {
  readonly shared: Meter = new BigInt64Array(new SharedArrayBuffer(16));
  #phase: Progress["phase"] = "planning";
  #total: Amount = { entries: 0, bytes: 0 };
  #samples: (Amount & { at: number })[] = [];

  begin(phase: Progress["phase"], total: Amount, done: Amount = { entries: 0, bytes: 0 }): void {
    this.#phase = phase;
    this.#total = total;
    this.#samples = [{ ...done, at: performance.now() }];
    this.set(done);
  }

  finishing(): void {
    this.#phase = "finishing";
  }

  set({ entries, bytes }: Amount): void {
    Atomics.store(this.shared, 0, BigInt(bytes));
    Atomics.store(this.shared, 1, BigInt(entries));
  }

  read(): Progress {
    const at = performance.now();
    const now = { at, bytes: Number(Atomics.load(this.shared, 0)), entries: Number(Atomics.load(this.shared, 1)) };
    while ((this.#samples[1]?.at ?? at) < at - windowMilliseconds) this.#samples.shift();
    const then = this.#samples[0] ?? now;
    this.#samples.push(now);
    const perSecond = (amount: number): number => (at > then.at ? (amount * 1000) / (at - then.at) : 0);
    const total = weigh(this.#total);
    const left = Math.max(0, total - weigh(now));
    const speed = perSecond(weigh(now) - weigh(then));
    return {
      phase: this.#phase,
      entries: now.entries,
      totalEntries: this.#total.entries,
      bytes: now.bytes,
      totalBytes: this.#total.bytes,
      // 100 is for a job that is on disk.
      percent: total > 0 ? Math.min(99, Math.floor(100 - (100 * left) / total)) : 0,
      bytesPerSecond: Math.round(perSecond(now.bytes - then.bytes)),
      secondsLeft: total > 0 && speed > 0 ? Math.ceil(left / speed) : null,
    };
  }
}
