/** A job whose process died has done more than its journal says. It is settled against the disk before it is shown. */
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { isActive, type Snapshot } from "./describe.ts";
import { findJob, type Workplace } from "./ledger.ts";
import { Turn } from "./turn.ts";

/** Whoever has the volume's turn settles it first of all. This is how long to wait for that. */
const waitMilliseconds = 3000;

/** Answers the job as it was, still `unsettled`, where the volume can't be written to or stays busy. */
export async function settled(workplace: Workplace, job: Snapshot): Promise<Snapshot> {
  if (!job.unsettled) return job;
  const { id } = job.header;
  const until = performance.now() + waitMilliseconds;
  try {
    for (;;) {
      await using turn = await Turn.takeIfFree(workplace);
      await turn?.clearUp(id);
      const latest = await findJob(workplace, id);
      if (latest && !latest.unsettled && !isActive(latest.status)) return latest;
      if (turn || !latest || performance.now() > until) return latest ?? job;
      await sleep(50);
    }
  } catch (error) {
    if (error instanceof SalvorError || codeOf(error) !== undefined) return job;
    throw error;
  }
}

export async function allSettled(workplace: Workplace, jobs: Snapshot[]): Promise<Snapshot[]> {
  const all: Snapshot[] = [];
  for (const job of jobs) all.push(job.unsettled ? await settled(workplace, job) : job);
  return all;
}
