/** Just under 1 MiB, the default body limit of nginx and of the ingress controllers built on it. */
const usualLimit = 1_000_000;
const smallest = 16_000;
const largest = 32_000_000;
const quickMs = 1000;
const slowMs = 15_000;

/** How much to send in one request: more while requests are quick, and less once a proxy has refused one. */
export class ChunkSize {
  #bytes = usualLimit;
  #ceiling = largest;
  /** The largest body that has arrived. */
  #proven = 0;

  get bytes(): number {
    return this.#bytes;
  }

  accepted(bytes: number, milliseconds: number): void {
    this.#proven = Math.max(this.#proven, bytes);
    // The short last piece of a file says nothing about the size in use.
    if (bytes < this.#bytes) return;
    if (milliseconds < quickMs) this.#bytes = Math.min(this.#bytes * 2, this.#ceiling);
    if (milliseconds > slowMs) this.#bytes = Math.max(Math.floor(this.#bytes / 2), smallest);
  }

  /** Whether a smaller request is worth trying. */
  refused(bytes: number): boolean {
    if (bytes <= smallest) return false;
    this.#ceiling = Math.min(this.#ceiling, Math.max(Math.floor(bytes / 2), smallest));
    this.#bytes = Math.min(this.#bytes, this.#ceiling);
    return true;
  }

  /** A proxy may close the connection on a large body, and the browser then never reads its 413. */
  dropped(bytes: number): void {
    if (bytes > Math.max(this.#proven, usualLimit)) this.refused(bytes);
  }
}
