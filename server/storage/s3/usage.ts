import type { KeyPage } from "./listing.ts";

const freshMilliseconds = 15 * 60_000;
/** A million objects. Each page is a request that a provider may charge for. */
const mostPages = 1000;

const bytesOf = ({ objects }: KeyPage): number => objects.reduce((sum, { size }) => sum + size, 0);

/** S3 has no request for a bucket's size, so its objects are counted: beyond one page, in the background. */
export class Usage {
  #bytes: number | null = null;
  #countedAt = -Infinity;

  /** Waits for the first page only, and fails if that does. */
  async measure(pages: AsyncGenerator<KeyPage>): Promise<number | null> {
    const first = await pages.next();
    if (first.done || first.value.isLast) {
      this.#bytes = first.done ? 0 : bytesOf(first.value);
    } else if (Date.now() - this.#countedAt > freshMilliseconds) {
      this.#countedAt = Date.now();
      void this.#countOn(bytesOf(first.value), pages);
    }
    return this.#bytes;
  }

  async #countOn(start: number, pages: AsyncGenerator<KeyPage>): Promise<void> {
    let [bytes, count] = [start, 1];
    try {
      for await (const page of pages) {
        if (++count > mostPages) {
          this.#bytes = null;
          this.#countedAt = Infinity;
          return;
        }
        bytes += bytesOf(page);
      }
      this.#bytes = bytes;
    } catch {
      // The next check of its health reports the cause, or counts again.
      this.#countedAt = -Infinity;
    }
  }
}
