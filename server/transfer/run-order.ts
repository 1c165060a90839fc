/** Runs an order on a volume. A restore from another volume has a faster way, in restore.ts. */
import { lstat, rename } from "node:fs/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { Root } from "../storage/volume/root.ts";
import type { Snapshot } from "./describe.ts";
import type { Supply } from "./download.ts";
import type { Order } from "./job-order.ts";
import { Directory } from "./journal/directory.ts";
import type { Stored } from "./journal/journal.ts";
import { folders } from "./journal/layout.ts";
import type { Workplace } from "./ledger.ts";
import type { OpenJob } from "./open-job.ts";
import { EffectsCollector } from "./plan/effects.ts";
import { inBatches, OrderPlanner } from "./plan/order-plan.ts";
import type { ProgressMeter } from "./progress.ts";
import { runNew, volumeError, type Watcher } from "./run.ts";
import { spoolName } from "./spool.ts";
import { untilAborted } from "./stopping.ts";
import { batcher, closePlan } from "./write-plan.ts";

async function writeOrderPlan(
  job: OpenJob,
  jobs: Directory,
  order: Order,
  meter: ProgressMeter,
  signal: AbortSignal,
): Promise<void> {
  const planner = await OrderPlanner.start(order, job.pool, true);
  const batches = batcher(job);
  await using incoming = await Directory.open(job.where.job, folders.incoming);
  const collector = new EffectsCollector(job.pool, order.kind === "restore", signal);
  let entries = 0;
  const ordered = untilAborted(order.tasks(signal), signal);
  for await (const batch of inBatches(ordered, () => meter.set({ entries: ++entries, bytes: 0 }))) {
    const { items, tasks } = await planner.plan(batch);
    for (const { copyOf, path, action } of tasks) {
      if (copyOf !== undefined && action === "create") collector.addCopy(copyOf, path);
    }
    const replaced = tasks.filter(({ action }) => action === "replace").map(({ path }) => path);
    await collector.checkReplaced(job.where.original, replaced);
    for (const item of items) {
      if (!order.spooled || item.incoming === undefined) continue;
      const spooled = jobs.path(spoolName(item.from ?? ""));
      // One that is gone fails when it is staged.
      if (await lstat(spooled).catch(() => false)) await rename(spooled, incoming.path(item.incoming));
    }
    await batches.add(items);
  }
  const { shortage, neededBytes } = planner.check.space;
  if (shortage) throw new SalvorError("InsufficientStorage", shortage);
  await batches.flush();
  await closePlan(job, {
    expected: planner.check.expected,
    neededBytes,
    anchors: [],
    warnings: [],
    effects: collector.effects,
  });
}

export async function runOrder(
  workplace: Workplace,
  order: Order,
  source: { root: Root | undefined; supply: Supply | undefined },
  fresh: Stored,
  watcher: Watcher,
): Promise<Snapshot> {
  try {
    return await runNew(workplace, fresh, source, watcher, (job, jobs, meter) =>
      writeOrderPlan(job, jobs, order, meter, watcher.signal),
    );
  } catch (error) {
    throw volumeError(error, workplace.original);
  }
}
