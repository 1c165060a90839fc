import type { Runner } from "../../storage/threads/pool.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { Opened, Spot } from "./reading.ts";
import type { diskTasks } from "./tasks.ts";

/** More would leave the other threads idle, and make a request wait for many reads of a slow disk. */
const maxBatch = 8;

interface Wish extends Omit<PromiseWithResolvers<Opened | undefined>, "promise"> {
  path: string;
}

/** A trip to a thread costs more than opening a small file, so requests that arrive together share one. */
export class Opener {
  readonly #threads: Runner<typeof diskTasks>;
  #batch: { root: Root; wishes: Wish[]; due: NodeJS.Immediate } | undefined;

  constructor(threads: Runner<typeof diskTasks>) {
    this.#threads = threads;
  }

  /** The caller closes the descriptor. */
  open({ root, path }: Spot): Promise<Opened | undefined> {
    if (this.#batch?.root !== root) this.send();
    this.#batch ??= { root, wishes: [], due: setImmediate(() => this.send()) };
    const { promise, resolve, reject } = Promise.withResolvers<Opened | undefined>();
    if (this.#batch.wishes.push({ path, resolve, reject }) === maxBatch) this.send();
    return promise;
  }

  /** Hands what is waiting to a thread now. */
  send(): void {
    if (!this.#batch) return;
    const { root, wishes, due } = this.#batch;
    this.#batch = undefined;
    clearImmediate(due);
    this.#threads.run("openEach", { root, paths: wishes.map(({ path }) => path) }).then(
      (results) => {
        for (const [at, { path, resolve }] of wishes.entries()) {
          const result = results[at];
          // On its own, it fails with its cause.
          resolve(result === "failed" ? this.#threads.run("open", { root, path }) : result);
        }
      },
      (error) => {
        for (const { reject } of wishes) reject(error);
      },
    );
  }
}
