import { SalvorError } from "../../contract/errors.ts";
import type { Job, JobAction, Progress } from "../../contract/job.ts";
import { hasPassed } from "../platform/boot-clock.ts";
import type { Stored } from "./journal/journal.ts";
import type { Status } from "./journal/records.ts";

/** A job as it stands. It has progress only in the process that is working on it. */
export interface Snapshot extends Stored {
  progress?: Progress | undefined;
  /** Its process died, and its counts have not been compared with the disk yet. */
  unsettled?: true | undefined;
  /** Set where the header has only the first of its paths. */
  pathCount?: number | undefined;
}

export const listedPaths = 20;

export function isActive({ state }: Status): boolean {
  return state === "queued" || state === "running" || state === "undoing";
}

function expiryOf({ header, status }: Stored): number {
  return Date.parse(status.at) + header.retentionSeconds * 1000;
}

export function hasExpired(stored: Stored): boolean {
  return hasPassed(expiryOf(stored), stored.status);
}

/** Cancelling is up to the process that runs the job, so it is not among these. */
export function actionsOf({ state, counts, undo }: Status): JobAction[] {
  const wrote = counts.restored + counts.replaced + counts.deleted > 0;
  switch (state) {
    case "done":
      return wrote ? ["undo", "purge"] : ["purge"];
    case "failed":
    case "cancelled":
      return wrote ? ["resume", "undo", "purge"] : ["resume", "purge"];
    case "interrupted":
      return ["resume", "undo", "purge"];
    case "undone":
      // What was in the way may have been cleared since, by undoing a later job, say.
      return undo?.left ? ["undo", "purge"] : ["purge"];
    default:
      return [];
  }
}

export const pastTense = { cancel: "cancelled", resume: "resumed", undo: "undone", purge: "purged" } as const;

function refusal({ header, status }: Stored, action: JobAction): SalvorError {
  const idle = action === "undo" && status.state !== "undone" && !isActive(status);
  const why = idle ? "it changed nothing" : `it is ${status.state}`;
  return new SalvorError("Conflict", `Job ${header.id} can't be ${pastTense[action]}: ${why}.`);
}

export function requireAction(stored: Stored, action: JobAction): void {
  if (!actionsOf(stored.status).includes(action)) throw refusal(stored, action);
}

export function describeJob(snapshot: Snapshot, from: string | null, to: string): Job {
  const { header, status, progress, unsettled, pathCount = header.paths.length } = snapshot;
  const { id, kind, paths, into, onConflict, createdAt } = header;
  const { state, counts, keptBytes, undo, warnings, error } = status;
  const active = isActive(status);
  return {
    ...{ id, kind, state, from, to, paths: paths.slice(0, listedPaths), pathCount, into, onConflict },
    username: header.username ?? null,
    name: header.name ?? null,
    area: header.area ?? { from: "", to: "" },
    partOf: header.partOf ?? null,
    ...(header.fromKept && { fromKept: header.fromKept }),
    createdAt,
    finishedAt: active ? null : status.at,
    expiresAt: active ? null : new Date(expiryOf(snapshot)).toISOString(),
    ...counts,
    ...{
      keptBytes,
      progress: progress ?? null,
      undo: undo && { ...undo },
      warnings,
      ...(status.copies && { copies: status.copies }),
      ...(status.replacedFolders && { replacedFolders: status.replacedFolders }),
      ...(status.hardLinks && { hardLinks: status.hardLinks }),
      error,
      ...(unsettled && { unsettled }),
      actions: actionsOf(status),
    },
  };
}
