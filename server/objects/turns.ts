import { unlessAborted } from "../platform/unless-aborted.ts";

/** Work under one name runs one at a time, in the order that it came. */
export class Turns {
  readonly #last = new Map<string, Promise<unknown>>();

  /** If `signal` aborts before its turn, `work` never runs. */
  async take<T>(name: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const before = this.#last.get(name);
    const { promise, resolve } = Promise.withResolvers<unknown>();
    this.#last.set(name, promise);
    void promise.then(() => this.#last.get(name) === promise && this.#last.delete(name));
    try {
      await (before && unlessAborted(before, signal));
      signal?.throwIfAborted();
      return await work();
    } finally {
      resolve(before);
    }
  }
}
