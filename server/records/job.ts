/** A restore of rows, in the shape that every job has. */
import type { EntryResult, Job, JobAction } from "../../contract/job.ts";
import type { TableStep } from "../../contract/records.ts";
import { counted } from "../../contract/units.ts";
import { bootTime, hasPassed } from "../platform/boot-clock.ts";
import { newJobId } from "../transfer/journal/layout.ts";
import type { Entry, NewEntry } from "./engine.ts";

const listedTables = 20;

export function tableLabel({ schema, table }: { schema: string; table: string }): string {
  return schema === "main" || schema === "public" ? table : `${schema}.${table}`;
}

export function totalsOf(steps: TableStep[]): Pick<Job, "restored" | "replaced" | "skipped"> {
  const sum = (name: "restored" | "replaced" | "skipped"): number =>
    steps.reduce((total, step) => total + step[name], 0);
  return { restored: sum("restored"), replaced: sum("replaced"), skipped: sum("skipped") };
}

export function hasWritten(steps: TableStep[]): boolean {
  return steps.some(({ creates, restored, replaced }) => creates || restored + replaced > 0);
}

export function canUndo({ steps, undo }: Entry): boolean {
  return undo ? undo.left > 0 : hasWritten(steps);
}

export function newEntry(username: string | null, retentionSeconds: number): NewEntry {
  const createdAt = new Date().toISOString();
  const expiresAt = new Date(Date.parse(createdAt) + retentionSeconds * 1000).toISOString();
  return { id: newJobId(createdAt), username, createdAt, expiresAt, bootTime: bootTime() };
}

export function hasExpired(entry: NewEntry): boolean {
  return hasPassed(Date.parse(entry.expiresAt), { at: entry.createdAt, bootTime: entry.bootTime });
}

export function jobOf(entry: Entry, { live, path, writable }: { live: string; path: string; writable: boolean }): Job {
  const { id, username, createdAt, expiresAt, onConflict, steps, undo, warnings } = entry;
  const tables = steps.toSorted((one, other) => Number(other.why === "selected") - Number(one.why === "selected"));
  const actions: JobAction[] = canUndo(entry) ? ["undo", "purge"] : ["purge"];
  return {
    ...{ id, username, createdAt, expiresAt, onConflict, ...totalsOf(steps) },
    kind: "records",
    state: undo ? "undone" : "done",
    ...{ from: null, to: live, into: path, name: null, area: { from: path, to: path }, partOf: null },
    ...{ paths: tables.slice(0, listedTables).map(tableLabel), pathCount: tables.length },
    ...{ deleted: 0, failed: 0, inexact: 0, bytes: 0, keptBytes: 0, progress: null, error: null },
    finishedAt: createdAt,
    undo: undo && { removed: undo.removed, returned: undo.returned, left: undo.left },
    warnings: warnings.map((message) => ({ path, message })),
    actions: writable ? actions : [],
  };
}

const whyWords = {
  selected: "",
  parent: ", which the selected rows need",
  child: ", which refer to the selected rows",
};

/** One for each table and outcome. After an undo, one for each row that it left. */
export function resultsOf({ steps, undo }: Entry): EntryResult[] {
  const shared = { type: "special", size: 0 } as const;
  const left = undo?.leftRows.map(
    ({ row, reason }): EntryResult => ({ ...shared, path: row, outcome: "left", reason }),
  );
  const tables = steps.flatMap((step) =>
    (["restored", "replaced", "skipped"] as const)
      .filter((outcome) => step[outcome] > 0)
      .map((outcome) => ({
        ...shared,
        path: tableLabel(step),
        outcome,
        reason: `${counted(step[outcome], "row")}${whyWords[step.why]}.`,
      })),
  );
  return [...tables, ...(left ?? [])];
}
