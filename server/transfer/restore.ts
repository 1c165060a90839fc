import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { isFull } from "../storage/system/reasons.ts";
import type { Root } from "../storage/volume/root.ts";
import { requireAction, type Snapshot } from "./describe.ts";
import type { Supply } from "./download.ts";
import type { Stored } from "./journal/journal.ts";
import type { Workplace } from "./ledger.ts";
import { planRestore } from "./plan/planning.ts";
import { carryOut, Reporter, runNew, volumeError, type Watcher } from "./run.ts";
import { Turn } from "./turn.ts";
import { takeBack } from "./undo.ts";
import { writePlan } from "./write-plan.ts";

/**
 * Runs a new restore to its end. One that is refused, or cancelled before it has a plan, throws and leaves no trace.
 * One that stops later answers with its state.
 */
export async function restore(
  workplace: Workplace,
  restored: Root,
  fresh: Stored,
  watcher: Watcher,
): Promise<Snapshot> {
  const { pool, original } = workplace;
  const { header } = fresh;
  let planned = false;
  try {
    await pool.run("requirePaths", { restored, original, paths: header.paths, into: header.into, added: false });
    return await runNew(workplace, fresh, { root: restored }, watcher, async (job, _jobs, meter) => {
      await writePlan(job, restored, meter, watcher);
      planned = true;
    });
  } catch (error) {
    if (isFull(error) && !planned) {
      // There was no room even for the plan. Working it out again in memory tells how much is needed.
      const { shortage } = (await planRestore(pool, { ...header, restored, original }, watcher.signal)).outline;
      if (shortage) throw new SalvorError("InsufficientStorage", shortage);
    }
    throw volumeError(error, original);
  }
}

/** Finishes a job that stopped early, or its undo if that is what stopped. */
export async function resume(
  workplace: Workplace,
  id: string,
  restored: Root | undefined,
  watcher: Watcher,
  supply?: Supply,
): Promise<Snapshot> {
  try {
    await using turn = await Turn.take(workplace, watcher.signal, watcher.onWait, id);
    await using job = await turn.open(id);
    requireAction(job, "resume");
    if (job.status.undo) return await takeBack(job, restored, watcher);
    if (job.header.source !== null && !restored) throw sourceGone(job);
    const { kind, from, recipe } = job.header;
    if (!supply && (recipe !== undefined || (from !== undefined && kind !== "move"))) {
      throw new SalvorError("Conflict", `Job ${id} fetches its files through the server: resume it on the web page.`);
    }
    using reporter = new Reporter(job, watcher);
    await job.record({ state: "running", error: null, resumes: (job.status.resumes ?? 0) + 1 });
    reporter.report();
    if (!job.status.planned) {
      await (restored && kind === "restore"
        ? writePlan(job, restored, reporter.meter, watcher)
        : Promise.reject(neverPlanned(job))
      ).catch(async (error: unknown) => {
        await job.end({ state: "interrupted" });
        throw error;
      });
    }
    // The open modes must not reach the disk before the record that says why.
    await job.journal.job.sync();
    await job.reopenFolders();
    return await carryOut(job, { root: restored, supply }, reporter, watcher.signal);
  } catch (error) {
    throw volumeError(error, workplace.original);
  }
}

function sourceGone({ header }: Stored): SalvorError {
  const gone = `its source "${displayName(header.source ?? "")}" is no longer there`;
  return new SalvorError("Conflict", `Job ${header.id} can't be resumed: ${gone}. Bring that back, or undo the job.`);
}

function neverPlanned({ header }: Stored): SalvorError {
  return new SalvorError(
    "Conflict",
    `Job ${header.id} can't be resumed: it stopped before it had a plan. Start it again.`,
  );
}
