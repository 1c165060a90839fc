import type { UndoCounts } from "../../contract/job.ts";
import { stopFlagFor } from "../storage/threads/stop-flag.ts";
import type { Root } from "../storage/volume/root.ts";
import { requireAction, type Snapshot } from "./describe.ts";
import { addCounts } from "./journal/fates.ts";
import type { Workplace } from "./ledger.ts";
import type { OpenJob } from "./open-job.ts";
import { Reporter, volumeError, type Watcher } from "./run.ts";
import { toApiError } from "./stopping.ts";
import { Turn } from "./turn.ts";

/** Undoes every step, the last first. It always starts from the top: a step that is already undone costs a look. */
export async function takeBack(job: OpenJob, restored: Root | undefined, watcher: Watcher): Promise<Snapshot> {
  const { pool, where, journal } = job;
  const undo: UndoCounts = { removed: 0, returned: 0, left: 0 };
  using reporter = new Reporter(job, watcher);
  using stop = stopFlagFor(watcher.signal);
  const { counts } = job.status;
  reporter.meter.begin("undoing", { entries: counts.restored + counts.replaced + counts.deleted, bytes: 0 });
  await job.record({ state: "undoing", undo, error: null });
  // Once a move is taken back, no resume may carry the job forward.
  await journal.job.sync();
  reporter.report();
  try {
    await journal.undone.clear();
    await pool.run("clearStaging", { ...where, forGood: true });
    await job.reopenFolders();
    const listed = new Set<string>();
    for await (const placed of journal.placed.backwards()) {
      const staged = await journal.staged.at(placed.staged);
      const step = await pool.run("takeBackStep", { ...where, restored, staged, placed, stop: stop.flag });
      step.left = step.left.filter(({ path }) => !listed.has(path) && listed.add(path));
      step.counts.left = step.left.length;
      await journal.undone.append(step);
      addCounts(undo, step.counts);
      reporter.meter.set({ entries: undo.removed + undo.returned + undo.left, bytes: 0 });
    }
    await job.sync();
    await job.end({ state: "undone" });
  } catch (error) {
    // On a disk that is full or failing, the counts so far are the best that there is.
    await job.settleUndo().catch(() => {});
    await job.end({
      state: "interrupted",
      error: watcher.signal.aborted ? null : toApiError(volumeError(error, where.original)),
    });
  }
  return { header: job.header, status: job.status };
}

/** With the restore point at hand, it also notices a file that was rewritten under its old size and time. */
export async function undo(
  workplace: Workplace,
  id: string,
  restored: Root | undefined,
  watcher: Watcher,
): Promise<Snapshot> {
  try {
    await using turn = await Turn.take(workplace, watcher.signal, watcher.onWait, id);
    await using job = await turn.open(id);
    requireAction(job, "undo");
    watcher.signal.throwIfAborted();
    return await takeBack(job, restored, watcher);
  } catch (error) {
    throw volumeError(error, workplace.original);
  }
}
