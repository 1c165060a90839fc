import { codeOf } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import { hasCode, isDenied, isFull, reasonOf } from "../../storage/system/reasons.ts";
import { usableThreads, WorkerPool, workerBeside } from "../../storage/threads/pool.ts";
import { S3Error } from "../errors.ts";
import { Opener } from "./opener.ts";
import type { diskTasks } from "./tasks.ts";

type Pool = WorkerPool<typeof diskTasks>;

/** The threads that work on buckets. Each kind of work has its own, so that no read waits for a sync or a long walk. */
export class Disk implements AsyncDisposable {
  readonly reads: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), Math.max(usableThreads(), 2));
  readonly walks: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), usableThreads());
  readonly writes: Pool = new WorkerPool(workerBeside(import.meta.url, "worker"), 2);
  readonly opener = new Opener(this.reads);

  async [Symbol.asyncDispose](): Promise<void> {
    this.opener.send();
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
