import { displayJson, displayName } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import { openRoot } from "../../server/storage/volume/root.ts";
import { describeJob } from "../../server/transfer/describe.ts";
import type { Stored } from "../../server/transfer/journal/journal.ts";
import { listJobs } from "../../server/transfer/ledger.ts";
import { createTransferPool } from "../../server/transfer/pool.ts";
import { allSettled } from "../../server/transfer/settle.ts";
import { exitStatus } from "../exit-status.ts";
import { describeUndo } from "./report.ts";
import { print, warn } from "./terminal.ts";

/** In the user's time zone. Swedish is the locale that writes "2025-05-28 09:20". */
function localTime(time: string | null): string {
  return time ? new Date(time).toLocaleString("sv", { dateStyle: "short", timeStyle: "short" }) : "";
}

function asJson(stored: Stored): string {
  const { from: _from, to: _to, progress: _progress, ...job } = describeJob(stored, null, "");
  return displayJson({ job: job.id, ...job, source: stored.header.source });
}

function asTable(jobs: Stored[]): string[] {
  const rows = jobs.map((stored) => {
    const job = describeJob(stored, null, "");
    const { id, state, createdAt, restored, replaced, failed, keptBytes, expiresAt, paths, pathCount } = job;
    const what = (displayName(paths[0] ?? "") || "everything") + (pathCount > 1 ? ` and ${pathCount - 1} more` : "");
    return [
      id,
      state,
      localTime(createdAt),
      restored,
      replaced,
      failed,
      formatBytes(keptBytes),
      localTime(expiresAt),
      what,
    ].map(String);
  });
  const table = [["JOB", "STATE", "STARTED", "RESTORED", "REPLACED", "FAILED", "KEPT", "EXPIRES", "PATHS"], ...rows];
  const width = (column: number): number => table.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
  const widths = table[0]?.map((_, column) => width(column)) ?? [];
  return table.map((row) =>
    row.map((cell, column) => (column < row.length - 1 ? cell.padEnd(widths[column] ?? 0) : cell)).join("  "),
  );
}

/** The table's state and counts alone would read as if the job itself had stopped. */
function stoppedUndos(jobs: Stored[]): string[] {
  return jobs.flatMap(({ header, status: { state, undo } }) =>
    undo && state === "interrupted" ? [`The undo of job ${header.id} was interrupted: ${describeUndo(undo)}.`] : [],
  );
}

export async function runJobs(folder: string, { json }: { json?: boolean }): Promise<number> {
  await using opened = await openRoot(folder);
  await using pool = createTransferPool();
  const workplace = { pool, original: opened.root };
  const jobs = await allSettled(workplace, await listJobs(workplace));
  for (const { header } of jobs.filter(({ unsettled }) => unsettled)) {
    const why = "Run this where the volume can be written to, as the job's user, to check it against the disk.";
    warn(`Job ${header.id} may have done more than it counts. ${why}`);
  }
  await print(
    json ? jobs.map(asJson) : jobs.length > 0 ? [...asTable(jobs), ...stoppedUndos(jobs)] : ["There are no jobs."],
  );
  return exitStatus.fine;
}
