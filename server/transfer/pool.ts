import { type Runner, usableThreads, WorkerPool, workerBeside } from "../storage/threads/pool.ts";
import type { transferTasks } from "./tasks.ts";

export type TransferPool = Runner<typeof transferTasks>;

/** One thread more than there are CPUs, since one spends its time waiting for the disk to sync. */
export function createTransferPool(): WorkerPool<typeof transferTasks> {
  return new WorkerPool(workerBeside(import.meta.url, "worker"), usableThreads() + 1);
}
