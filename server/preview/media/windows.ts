import { readRange, type Source } from "../source.ts";
import { Undrawable } from "../strategy.ts";

const windowBytes = 64 * 1024;
const maxWindows = 8;

/** Many small reads of a file, served from a few larger ones, since each read of a bucket is a request. */
export class Windows {
  readonly #source: Source;
  readonly #signal: AbortSignal | undefined;
  readonly #windows: { start: number; bytes: Buffer }[] = [];
  #fetchesLeft: number;

  constructor(source: Source, maxFetches: number, signal?: AbortSignal) {
    this.#source = source;
    this.#fetchesLeft = maxFetches;
    this.#signal = signal;
  }

  /** Fewer bytes where the file ends first. */
  async read(start: number, length: number): Promise<Buffer> {
    const end = Math.min(start + length, this.#source.size);
    if (end <= start) return Buffer.alloc(0);
    let held = this.#windows.find((one) => one.start <= start && end <= one.start + one.bytes.length);
    if (!held) {
      if (this.#fetchesLeft-- <= 0) throw new Undrawable("its header is in too many pieces");
      held = { start, bytes: await readRange(this.#source, start, Math.max(length, windowBytes), this.#signal) };
      if (this.#windows.unshift(held) > maxWindows) this.#windows.pop();
    }
    return held.bytes.subarray(start - held.start, end - held.start);
  }
}
