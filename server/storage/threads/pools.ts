import type { Runner, WorkerPool } from "./pool.ts";
import type { Tasks } from "./serve.ts";

export interface LentPool<T extends Tasks> extends Runner<T>, AsyncDisposable {
  /** As `WorkerPool.abandon`. It does nothing once the pool has been given back. */
  abandon(reason: unknown): void;
}

/**
 * Lends each piece of work a pool of its own, and keeps it for the next. koffi never frees what it took for a thread,
 * about 50 KB and two memory mappings, so a server must not start threads for every request.
 */
export class Pools<T extends Tasks> implements AsyncDisposable {
  readonly #create: () => WorkerPool<T>;
  /** The last to come back goes out first, so that the threads of the others end when idle. */
  readonly #spare: WorkerPool<T>[] = [];
  #isClosed = false;

  constructor(create: () => WorkerPool<T>) {
    this.#create = create;
  }

  /** Disposing of it waits for its tasks, and gives it back. */
  lend(): LentPool<T> {
    const pool = this.#spare.pop() ?? this.#create();
    let isReturned = false;
    return {
      size: pool.size,
      run: (name, input) => pool.run(name, input),
      abandon(reason) {
        if (!isReturned) pool.abandon(reason);
      },
      [Symbol.asyncDispose]: async () => {
        await pool.settled();
        isReturned = true;
        if (this.#isClosed) await pool[Symbol.asyncDispose]();
        else this.#spare.push(pool);
      },
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#spare.splice(0).map((pool) => pool[Symbol.asyncDispose]()));
  }
}
