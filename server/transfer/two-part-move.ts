/** A move that can't be a rename is a copy, and then a second job that deletes what was copied. People see one job. */
import type { EntryResult, Job, JobAction } from "../../contract/job.ts";
import { isWithin, pathNames } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import type { Order } from "./job-order.ts";
import { plainOrder } from "./orders.ts";
import { deletions } from "./plan/outline.ts";
import { statIfThere } from "./plan/reading.ts";

/** The selected entry that a result belongs to: it lies as far above `from` as its copy lies above `path`. */
function selectedFor(from: string, path: string, into: string): string {
  const depth = pathNames(path).length - pathNames(into).length - 1;
  return pathNames(from)
    .slice(0, depth > 0 ? -depth : undefined)
    .join("/");
}

/** Deletes only what arrived, and only if it is still as it was. Folders go if that leaves them empty. */
export function secondPartOf(
  copy: Job,
  source: Location,
  paths: string[],
  results: () => AsyncIterable<EntryResult>,
): Order {
  return {
    ...plainOrder(source, copy.username, paths),
    kind: "delete",
    partOf: copy.id,
    async *tasks(signal) {
      const leftOut: string[] = [];
      // After a restart, `paths` has only the first few.
      const selected = new Set(paths);
      for await (const { from, path, outcome, type, size, modified } of results()) {
        const arrived = outcome === "restored" || outcome === "replaced";
        if (from === undefined) continue;
        selected.add(selectedFor(from, path, copy.into));
        if (type !== "folder" && arrived) yield { action: "delete", path: from, type, size, modified };
        else if (type === "folder" && !arrived) leftOut.push(from);
      }
      for (const path of selected) {
        const entry = await statIfThere(source, path, signal);
        for await (const task of entry?.type === "folder" ? deletions(source, path, entry, signal) : []) {
          if (task.type === "folder" && !leftOut.some((folder) => isWithin(task.path, folder))) yield task;
        }
      }
    },
  };
}

export interface Between {
  /** Set while this server is on its way from one part to the other. */
  doing?: "running" | "undoing" | undefined;
  error?: Job["error"] | undefined;
}

const active: Pick<Job, "finishedAt" | "expiresAt" | "actions"> = { finishedAt: null, expiresAt: null, actions: [] };

/** The move as one job. `copy` is done. */
export function asOneJob(copy: Job, deletion: Job | undefined, { doing, error = null }: Between): Job {
  if (!deletion) {
    if (doing) return { ...copy, ...active, state: doing };
    if (copy.restored + copy.replaced === 0) return copy;
    return { ...copy, state: error ? "failed" : "interrupted", error, actions: ["resume", ...copy.actions] };
  }
  const mayUndo = deletion.deleted === 0 || deletion.actions.includes("undo") || deletion.state === "undone";
  const actions = (["cancel", "resume", "undo", "purge"] as const).filter((action: JobAction) =>
    action === "undo" ? mayUndo && copy.actions.includes(action) : deletion.actions.includes(action),
  );
  const whole: Job = {
    ...copy,
    failed: copy.failed + deletion.failed,
    skipped: copy.skipped || deletion.skipped,
    keptBytes: copy.keptBytes + deletion.keptBytes,
    error: deletion.error ?? error,
    finishedAt: deletion.finishedAt,
    state: deletion.state === "undone" ? "interrupted" : deletion.state,
    undo: deletion.undo,
    progress: deletion.progress,
    ...(deletion.unsettled && { unsettled: true }),
    actions,
  };
  const isBetween = doing && deletion.finishedAt !== null && (doing === "undoing" || deletion.state !== "done");
  return isBetween ? { ...whole, ...active, state: doing } : whole;
}
