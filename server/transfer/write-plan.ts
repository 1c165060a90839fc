import { SalvorError } from "../../contract/errors.ts";
import type { Counts, Effects, Warning } from "../../contract/job.ts";
import type { Root } from "../storage/volume/root.ts";
import { entriesIn } from "./journal/fates.ts";
import type { Anchor, Item } from "./journal/records.ts";
import type { OpenJob } from "./open-job.ts";
import { effectsToRecord } from "./plan/effects.ts";
import { planRestore } from "./plan/planning.ts";
import type { ProgressMeter } from "./progress.ts";

const batchItems = 1000;
const batchBytes = 64 * 2 ** 20;

export const portableWarning: Warning = {
  path: "",
  message:
    "On this system Salvor can't keep extended attributes, ACLs or named pipes, and keeps times to the microsecond.",
};

/** Cuts a plan into batches: large enough to share a sync, small enough that files keep appearing. */
export function batcher(job: OpenJob): { add(items: Item[]): Promise<void>; flush(): Promise<void> } {
  const limit = Math.min(batchBytes, job.header.bytesPerSecond ?? Infinity);
  let items: Item[] = [];
  let bytes = 0;
  const flush = async (): Promise<void> => {
    if (items.length > 0) await job.journal.plan.append({ items });
    items = [];
    bytes = 0;
  };
  const add = async (more: Item[]): Promise<void> => {
    for (const item of more) {
      const size = ["skip", "delete", "move", "move-over", "change-case"].includes(item.action) ? 0 : item.size;
      if (items.length >= batchItems || (bytes > 0 && bytes + size > limit)) await flush();
      items.push(item);
      bytes += size;
    }
  };
  return { add, flush };
}

/** Walks both trees into the job's plan. `confirm` hears of the databases at risk before anything else is written. */
export async function writePlan(
  job: OpenJob,
  restored: Root,
  meter: ProgressMeter,
  { signal, confirm }: { signal: AbortSignal; confirm?: ((warnings: Warning[]) => Promise<void>) | undefined },
): Promise<void> {
  const { plan } = job.journal;
  const batches = batcher(job);
  await plan.clear();
  const input = { ...job.header, restored, original: job.where.original, isForJob: true };
  const { outline, expected, anchors } = await planRestore(job.pool, input, signal, (items, scanned) => {
    meter.set({ entries: scanned, bytes: 0 });
    return batches.add(items);
  });
  // Otherwise a source that went during the walk would leave a plan of failures, and the job would end as done.
  if (outline.unreadable + outline.failures.length > 0) await job.pool.run("requireSource", { restored, path: "" });
  if (outline.shortage) throw new SalvorError("InsufficientStorage", outline.shortage);
  if (outline.warnings.length > 0) await confirm?.(outline.warnings);
  await batches.flush();
  const warnings = (await job.pool.run("isNative", null)) ? outline.warnings : [...outline.warnings, portableWarning];
  await closePlan(job, {
    expected,
    neededBytes: outline.neededBytes,
    anchors,
    warnings,
    effects: outline,
  });
}

interface Totals {
  expected: Counts;
  neededBytes: number;
  anchors: Anchor[];
  warnings: Warning[];
  effects: Effects;
}

/** From here on the job can be resumed from its plan alone. */
export async function closePlan(
  job: OpenJob,
  { expected, neededBytes, warnings, effects, ...last }: Totals,
): Promise<void> {
  const anchors = await job.journal.plan.append({ items: [], anchors: last.anchors });
  await job.journal.plan.sync();
  await job.record({
    planned: { entries: entriesIn(expected), bytes: expected.bytes, neededBytes, anchors },
    warnings,
    ...effectsToRecord(effects),
  });
}
