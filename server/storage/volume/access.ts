import { addAbortListener, setMaxListeners } from "node:events";
import { close } from "node:fs";
import { promisify } from "node:util";
import pLimit, { type LimitFunction } from "p-limit";
import { closesPerFolder, readsPerOriginal, readsPerRestorePoint, restorePointCalls } from "../threads/file-calls.ts";
import type { Runner, WorkerPool } from "../threads/pool.ts";
import type { Tasks } from "../threads/serve.ts";
import { countAsStuck } from "../threads/stuck.ts";
import type { Root } from "./root.ts";

/**
 * The way to one folder for as long as it answers and is at its path. Each folder has queues of its own before the
 * threads that all share, so one that hangs holds only a few of them, however much is asked of it.
 */
export class FolderAccess {
  readonly root: Root;
  /** Has the folder checked every second, until it is disposed of. */
  readonly watch: () => Disposable;
  readonly #isRestorePoint: boolean;
  readonly #ended = new AbortController();
  readonly #reads: LimitFunction;
  readonly #closes = pLimit(closesPerFolder);

  constructor(root: Root, isRestorePoint: boolean, watch: () => Disposable) {
    this.root = root;
    this.watch = watch;
    this.#isRestorePoint = isRestorePoint;
    this.#reads = pLimit(isRestorePoint ? readsPerRestorePoint : readsPerOriginal);
    setMaxListeners(0, this.lost);
  }

  /** Aborts, with an error for the user, when the folder hangs, goes or is replaced. */
  get lost(): AbortSignal {
    return this.#ended.signal;
  }

  end(reason: Error): void {
    this.#ended.abort(reason);
  }

  /** Makes a call of node:fs. It fails as soon as the folder is lost, though the call itself may stay blocked. */
  call<T>(make: () => Promise<T>): Promise<T> {
    const unlessLost = async (): Promise<T> => (this.lost.aborted ? Promise.reject(this.lost.reason) : make());
    return this.#reads(() => this.#untilLost(this.#inBudget(unlessLost)));
  }

  /** Closing a file waits for its filesystem too. This goes on in the background if the folder is lost. */
  async close(fd: number): Promise<void> {
    const closing = this.#closes(() => this.#inBudget(() => promisify(close)(fd)));
    // Nothing was written to it, so a failure loses nothing.
    await this.#untilLost(closing).catch(() => {});
  }

  /** `pool`, for tasks that read this folder. Each runner has a queue of its own, so keep it for the next task. */
  runner<T extends Tasks>(pool: WorkerPool<T>): Runner<T> {
    const inTurn = pLimit(pool.size);
    const options = {
      lost: this.lost,
      isOptional: this.#isRestorePoint,
      discard: (output: unknown) => this.#closeOpened(output),
    };
    return {
      size: pool.size,
      run: async (name, input) => {
        using _watch = this.watch();
        return await inTurn(() => pool.run(name, input, options));
      },
    };
  }

  /** For work that has a pool to itself. Until this is disposed of, its tasks fail as soon as the folder is lost. */
  abandonIfLost(pool: { abandon(reason: unknown): void }): Disposable {
    this.lost.throwIfAborted();
    const held = new DisposableStack();
    held.use(this.watch());
    held.use(addAbortListener(this.lost, () => pool.abandon(this.lost.reason)));
    return held;
  }

  /** A task that was given up on may still open its files. */
  #closeOpened(output: unknown): void {
    for (const one of [output].flat()) {
      if (typeof one === "object" && one !== null && "fd" in one && typeof one.fd === "number") void this.close(one.fd);
    }
  }

  #inBudget<T>(make: () => Promise<T>): Promise<T> {
    return this.#isRestorePoint ? restorePointCalls(make) : make();
  }

  async #untilLost<T>(work: Promise<T>): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    const giveUp = (): void => {
      countAsStuck("call", work);
      reject(this.lost.reason);
    };
    work.then(resolve, reject);
    if (this.lost.aborted) giveUp();
    else this.lost.addEventListener("abort", giveUp);
    using _watch = this.watch();
    try {
      return await promise;
    } finally {
      this.lost.removeEventListener("abort", giveUp);
    }
  }
}
