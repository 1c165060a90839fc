/** How a job's end is told: the summary on stdout, and what went wrong on stderr. */
import type { Counts, EntryResult, ResultFilter, UndoCounts } from "../../contract/job.ts";
import { displayJson, displayName } from "../../contract/names.ts";
import { counted, formatBytes } from "../../contract/units.ts";
import type { Root } from "../../server/storage/volume/root.ts";
import type { Stored } from "../../server/transfer/journal/journal.ts";
import { readResults } from "../../server/transfer/results.ts";
import { exitStatus } from "../exit-status.ts";
import { describeEffects } from "./effects.ts";
import { shellWord } from "./shell-word.ts";
import { print, warn } from "./terminal.ts";

/** Without privileges every entry may lose its owner. The rest are in the journal, which Activity shows. */
const maxInexact = 100;

export function describeCounts({ restored, replaced, deleted, skipped, failed, inexact, bytes }: Counts): string {
  const others = Object.entries({ replaced, deleted, skipped, failed, "not exact": inexact }).filter(
    ([, count]) => count > 0,
  );
  const parts = [
    `${counted(restored, "entry", "entries")} restored`,
    ...others.map(([what, count]) => `${count} ${what}`),
  ];
  return `${parts.join(", ")} (${formatBytes(bytes)})`;
}

export function describeUndo({ removed, returned, left }: UndoCounts): string {
  return `${counted(removed, "entry", "entries")} removed, ${returned} put back, ${left} left alone`;
}

/** The command to paste. */
function command(action: string, { directory }: Root, id: string): string {
  return `salvor ${action} ${shellWord(directory)} ${id}`;
}

async function collect(
  original: Root,
  id: string,
  filter: ResultFilter,
  limit: number,
  tell: (result: EntryResult) => string,
): Promise<EntryResult[]> {
  const results: EntryResult[] = [];
  let count = 0;
  for await (const { result } of readResults(original, id, filter)) {
    if (count++ === limit) break;
    warn(tell(result));
    if (results.length < maxInexact) results.push(result);
  }
  return results;
}

const quoted = ({ path }: EntryResult): string => `"${displayName(path)}"`;

async function reportRun(original: Root, { header: { id }, status }: Stored, json: boolean): Promise<number> {
  const { state, counts, error } = status;
  const failures =
    counts.failed > 0
      ? await collect(original, id, "failed", Infinity, (result) => `${quoted(result)} failed. ${result.reason}`)
      : [];
  const notKept =
    counts.inexact > 0
      ? await collect(
          original,
          id,
          "inexact",
          maxInexact,
          (result) => `${quoted(result)} came back without its ${result.lost?.join(", ")}.`,
        )
      : [];
  if (counts.inexact > maxInexact)
    warn(`${counted(counts.inexact - maxInexact, "more entry", "more entries")} could not be kept exactly.`);
  const warnings = status.warnings.map(({ message }) => message);
  const { replacedFolders, hardLinks, copies } = status;
  const effects = { replacedFolders, hardLinks, copies };
  if (json) await print([displayJson({ job: id, state, ...counts, failures, notKept, warnings, ...effects, error })]);
  else {
    const lines = [`${state === "done" ? "Done" : `Job ${state}`}: ${describeCounts(counts)}.`];
    lines.push(...describeEffects(effects, state === "done" && counts.failed === 0 ? "done" : "unsure"));
    if (counts.skipped > 0) lines.push("Skipped entries exist in the original. See --on-conflict to restore them too.");
    if (state !== "done") lines.push(`To finish it: ${command("resume", original, id)}`);
    if (counts.restored + counts.replaced + counts.deleted > 0)
      lines.push(`To take it back: ${command("undo", original, id)}`);
    await print(lines);
  }
  if (error) warn(error.message);
  return state !== "done" ? exitStatus.trouble : counts.failed > 0 ? exitStatus.differences : exitStatus.fine;
}

export async function report(original: Root, job: Stored, json = false): Promise<number> {
  const { id } = job.header;
  const { state, counts, undo, error, keptBytes } = job.status;
  if (!undo) return reportRun(original, job, json);
  const leftAlone =
    undo.left > 0
      ? await collect(original, id, "left", Infinity, (result) => `${quoted(result)} was left alone. ${result.reason}`)
      : [];
  if (json) await print([displayJson({ job: id, state, ...undo, leftAlone, error })]);
  else {
    const lines = [`${state === "undone" ? "Undone" : "Undo interrupted"}: ${describeUndo(undo)}.`];
    if (state !== "undone") lines.push(`To finish it: ${command("undo", original, id)}`);
    else if (keptBytes > 0 || undo.returned < counts.replaced + counts.deleted) {
      const what = undo.returned < counts.replaced + counts.deleted ? "could not be put back" : "undo took away";
      lines.push(`What ${what} is kept until the job expires. To list it: ${command("kept", original, id)}`);
    }
    await print(lines);
  }
  if (error) warn(error.message);
  return state !== "undone" ? exitStatus.trouble : undo.left > 0 ? exitStatus.differences : exitStatus.fine;
}
