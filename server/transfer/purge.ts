import { expiryOf, isActive } from "./describe.ts";
import { listJobs, type Workplace } from "./ledger.ts";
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

/** Purges the jobs whose retention has ended, and answers their ids. Every turn does that, so this only takes one. */
export async function purgeExpired(workplace: Workplace, signal: AbortSignal): Promise<string[]> {
  const due = (await listJobs(workplace)).filter((job) => !isActive(job.status) && expiryOf(job) <= Date.now());
  if (due.length === 0) return [];
  await using turn = await Turn.take(workplace, signal);
  const left = await turn.jobs.names();
  return due.map(({ header }) => header.id).filter((id) => !left.includes(id));
}
