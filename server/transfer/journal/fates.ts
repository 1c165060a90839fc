import type { Counts } from "../../../contract/job.ts";
import type { Closing, Fate, Move, Placed, Staged } from "./records.ts";

export const expectedOutcome = {
  create: "restored",
  folder: "restored",
  receive: "restored",
  move: "restored",
  "change-case": "restored",
  "folder-over": "replaced",
  "receive-over": "replaced",
  "move-over": "replaced",
  delete: "deleted",
  replace: "replaced",
  adjust: "replaced",
  enter: "entered",
  skip: "skipped",
  fail: "failed",
} as const;

export function fateOf(move: Move, { surprises }: Pick<Placed, "surprises">): Fate {
  const lost = "made" in move && "lost" in move ? move.lost : undefined;
  const surprise = surprises[move.item];
  if (!surprise) return { outcome: expectedOutcome[move.action], reason: move.reason, lost };
  return tookPlace(surprise) ? { lost, ...surprise } : surprise;
}

export function tookPlace({ outcome }: Fate): boolean {
  return outcome === "restored" || outcome === "replaced" || outcome === "deleted" || outcome === "entered";
}

export function keepsJobOut({ mode, flags }: Closing): boolean {
  return mode !== undefined || flags !== undefined;
}

export function noCounts(): Counts {
  return { restored: 0, replaced: 0, deleted: 0, skipped: 0, failed: 0, inexact: 0, bytes: 0 };
}

export function entriesIn({ restored, replaced, deleted, skipped, failed }: Counts): number {
  return restored + replaced + deleted + skipped + failed;
}

export function addCounts<Key extends string>(total: Record<Key, number>, more: Record<Key, number>): void {
  for (const key in total) total[key] += more[key];
}

export function countFate(counts: Counts, { outcome, lost }: Fate, size: number): void {
  if (outcome === "pending" || outcome === "entered") return;
  counts[outcome]++;
  if (outcome === "restored" || outcome === "replaced") counts.bytes += size;
  if (lost?.length) counts.inexact++;
}

export function toPlaced(step: Staged, staged: number, at: number, surprises: Placed["surprises"]): Placed {
  const counts = noCounts();
  const closings: Closing[] = [];
  for (const move of step.moves) {
    const fate = fateOf(move, { surprises });
    countFate(counts, fate, move.size);
    if (move.closing && tookPlace(fate)) closings.push(move.closing);
  }
  return { staged, batch: step.batch, at, surprises, counts, closings, witnesses: step.witnesses };
}
