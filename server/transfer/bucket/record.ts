import type { Job, JobAction } from "../../../contract/job.ts";
import { listedPaths } from "../describe.ts";
import type { Order } from "../job-order.ts";
import { newJobId } from "../journal/layout.ts";
import type { BucketJob } from "./ledger.ts";

export function newRecord(order: Order, address: string): BucketJob {
  const { kind, username, paths, into, name, area, partOf, onConflict, recipe, bytesPerSecond } = order;
  const createdAt = new Date().toISOString();
  const job: Job = {
    ...{ id: newJobId(createdAt), kind, username, from: order.from?.info.id ?? null, to: order.to.info.id },
    ...{ paths: paths.slice(0, listedPaths), pathCount: paths.length, into, name, area, partOf, onConflict },
    ...{ restored: 0, replaced: 0, deleted: 0, skipped: 0, failed: 0, inexact: 0, bytes: 0, keptBytes: 0 },
    ...{ createdAt, finishedAt: null, expiresAt: null, progress: null, undo: null, error: null },
    state: "running",
    warnings: [],
    actions: [],
  };
  return { job, address, recipe, bytesPerSecond, spooled: order.spooled ?? false, versioned: false };
}

export function isUnderWay({ state }: Job): boolean {
  return state === "running" || state === "undoing";
}

/** Of a job that is not under way. */
export function actionsOf({ job, total, versioned }: BucketJob, hasSource: () => boolean): JobAction[] {
  const isOver = job.state === "done" || job.state === "undone";
  const canResume = !isOver && total !== undefined && (job.undo !== null || hasSource());
  const changed = job.state === "undone" ? (job.undo?.left ?? 0) : job.restored + job.replaced + job.deleted;
  const actions: JobAction[] = canResume ? ["resume"] : [];
  if (versioned && changed > 0) actions.push("undo");
  return [...actions, "purge"];
}
