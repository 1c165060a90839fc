import type { FileHandle } from "node:fs/promises";
import type { Cache } from "./cache.ts";
import { keyOf } from "./key.ts";
import { nothing, recall, remember } from "./outcomes.ts";
import { type Attempt, Undrawable } from "./strategy.ts";

type Make = Parameters<Attempt["derived"]>[1];

/** Files that are made from a file once, for all of its pages and sizes. A failure is shared too. */
export class Derived {
  readonly #cache: Cache;
  readonly #onError: (error: unknown) => void;
  /** The last in line for each file. They take turns, so if its maker is cancelled, the next one makes it. */
  readonly #last = new Map<string, Promise<unknown>>();

  constructor(cache: Cache, onError: (error: unknown) => void) {
    this.#cache = cache;
    this.#onError = onError;
  }

  obtain(identity: string, extension: string, make: Make, signal: AbortSignal): Promise<FileHandle> {
    const key = keyOf(identity, extension);
    const attempt = (): Promise<FileHandle> => this.#findOrMake(key, extension, make, signal);
    const turn = (this.#last.get(key) ?? Promise.resolve()).then(attempt, attempt);
    this.#last.set(key, turn);
    return turn.finally(() => this.#last.get(key) === turn && this.#last.delete(key));
  }

  async #findOrMake(key: string, extension: string, make: Make, signal: AbortSignal): Promise<FileHandle> {
    signal.throwIfAborted();
    const made = await this.#cache.open(key);
    if (made) return made;
    const failureKey = keyOf(key, "failure");
    const failure = await recall(this.#cache, failureKey);
    if (failure) throw new Undrawable(failure.reason);
    try {
      return await this.#cache.add(key, (file) => make(file, signal), `.${extension}`);
    } catch (error) {
      if (!signal.aborted && error instanceof Undrawable) {
        await remember(this.#cache, failureKey, nothing("document", error.message)).catch(this.#onError);
      }
      throw error;
    }
  }
}
