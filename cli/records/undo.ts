import { SalvorError } from "../../contract/errors.ts";
import { displayJson } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import { canUndo } from "../../server/records/job.ts";
import { exitStatus } from "../exit-status.ts";
import { print, warn } from "../files/terminal.ts";
import { openLiveJournal, untilStopped } from "./ends.ts";

export function runUndo(live: string, wanted: string | undefined, { json }: { json?: boolean }): Promise<number> {
  return untilStopped(async (parts, signal) => {
    const journal = await openLiveJournal(live, parts, wanted);
    const entries = await journal.entries(signal);
    // One that left rows is tried again only when nothing else is left, or it would hide the jobs before it.
    const entry = wanted
      ? entries.find(({ id }) => id === wanted)
      : (entries.find(({ undo }) => !undo) ?? entries.find(canUndo));
    if (!entry) {
      const known = entries.length > 0 ? ` Its jobs are: ${entries.map(({ id }) => id).join(", ")}.` : "";
      throw new SalvorError(
        "NotFound",
        `This database has no ${wanted ? `job ${wanted}` : "restore to undo"}.${known}`,
      );
    }
    if (!canUndo(entry)) throw new SalvorError("Conflict", `Job ${entry.id} has been undone already.`);
    const { removed = 0, returned = 0, left = 0, leftRows = [] } = (await journal.undo(entry.id, signal)).undo ?? {};
    for (const { row, reason } of leftRows) warn(`left ${row}: ${reason}`);
    const summary = `Job ${entry.id} is undone: ${counted(removed, "row")} removed, ${returned} put back, ${left} left alone.`;
    await print([json ? displayJson({ job: entry.id, state: "undone", removed, returned, left }) : summary]);
    return left > 0 ? exitStatus.differences : exitStatus.fine;
  });
}
