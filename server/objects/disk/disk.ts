import { setImmediate } from "node:timers/promises";
import { codeOf } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import { hasCode, isDenied, isFull, reasonOf } from "../../storage/system/reasons.ts";
import { type Runner, usableThreads, WorkerPool, workerBeside } from "../../storage/threads/pool.ts";
import type { FolderAccess } from "../../storage/volume/access.ts";
import { S3Error } from "../errors.ts";
import { Opener } from "./opener.ts";
import type { diskTasks } from "./tasks.ts";

type Pool = WorkerPool<typeof diskTasks>;

/** The threads as one folder may use them. */
export interface FolderThreads {
  access: FolderAccess;
  reads: Runner<typeof diskTasks>;
  walks: Runner<typeof diskTasks>;
  opener: Opener;
}

/** The threads that work on buckets. Each kind of work has its own, so that no read waits for a sync or a long walk. */
export class Disk implements AsyncDisposable {
  readonly reads: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), Math.max(usableThreads(), 2));
  readonly walks: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), usableThreads());
  readonly writes: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), 2);
  readonly #byFolder = new WeakMap<FolderAccess, FolderThreads>();

  /** Reads go through the folder's own queues, so that one that hangs holds up no other bucket. */
  on(access: FolderAccess): FolderThreads {
    let threads = this.#byFolder.get(access);
    if (!threads) {
      const reads = access.runner(this.reads);
      threads = { access, reads, walks: access.runner(this.walks), opener: new Opener(reads) };
      this.#byFolder.set(access, threads);
    }
    return threads;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // An Opener hands over what is waiting at the next turn of the event loop.
    await setImmediate();
    await Promise.all([this.reads, this.walks, this.writes].map((pool) => pool[Symbol.asyncDispose]()));
  }
}

/** A failed system call, as a client should hear of it. Anything else passes through. */
export function diskError(error: unknown, key: string): unknown {
  if (!/^E[A-Z]+$/.test(codeOf(error) ?? "")) return error;
  const name = `"${displayName(key)}"`;
  if (hasCode(error, "EISDIR", "ENOTEMPTY", "EEXIST")) {
    const message = `Objects here are files, and ${name} is a folder or a link. Delete that, or use another key.`;
    return new S3Error("ObjectExistsAsDirectory", message);
  }
  if (hasCode(error, "ENOTDIR", "ELOOP")) {
    const message = `Objects here are files, and ${name} would lie inside a file or a link. Use another key.`;
    return new S3Error("ObjectParentIsFile", message);
  }
  const isRefused = isDenied(error) || hasCode(error, "EROFS");
  const code = isFull(error) ? "InsufficientStorage" : isRefused ? "AccessDenied" : "ServiceUnavailable";
  return new S3Error(code, `${name} can't be used: ${reasonOf(error)}.`);
}
