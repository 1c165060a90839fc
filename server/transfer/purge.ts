import type { Workplace } from "./ledger.ts";
import { volumeError, type Watcher } from "./run.ts";
import { Turn } from "./turn.ts";

/** Destroys a job's journal and kept files. The job can't be undone or resumed after that. */
export async function purge(workplace: Workplace, id: string, watcher: Watcher): Promise<void> {
  try {
    await using turn = await Turn.take(workplace, watcher.signal, watcher.onWait);
    await turn.remove(id);
  } catch (error) {
    throw volumeError(error, workplace.original);
  }
}

/** Purges those of the jobs whose retention has ended. While the volume is in use, they wait for the next call. */
export async function purgeExpired(workplace: Workplace, ids: string[], signal: AbortSignal): Promise<void> {
  await using turn = await Turn.takeIfFree(workplace);
  for (const id of ids) if (!signal.aborted) await turn?.clearUp(id);
}
