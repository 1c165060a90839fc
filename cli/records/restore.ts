import { SalvorError } from "../../contract/errors.ts";
import { displayJson, displayName } from "../../contract/names.ts";
import type { TableStep } from "../../contract/records.ts";
import { counted } from "../../contract/units.ts";
import { hasWritten, newEntry, tableLabel, totalsOf } from "../../server/records/job.ts";
import { exitStatus } from "../exit-status.ts";
import { print, warn } from "../files/terminal.ts";
import { openEnds, untilStopped } from "./ends.ts";
import type { RestoreFlags } from "./flags.ts";
import { findTable } from "./table.ts";

function describeStep(step: TableStep): string {
  const { creates, restored, replaced, skipped, why, triggers } = step;
  const facts = [
    creates && "table made again",
    `${counted(restored, "row")} restored`,
    replaced > 0 && `${replaced} replaced`,
    skipped > 0 && `${skipped} skipped because changed`,
    triggers.length > 0 && `triggers: ${triggers.join(", ")}`,
  ];
  return displayName(
    `${tableLabel(step)}${why === "selected" ? "" : ` (${why})`}: ${facts.filter(Boolean).join(", ")}`,
  );
}

export function runRestore(restored: string, live: string, flags: RestoreFlags): Promise<number> {
  const { where, onConflict, children = false, json } = flags;
  if (where?.trim() === "")
    throw new SalvorError("BadRequest", "--where is empty. Leave it out to restore the whole table.");
  async function report(summary: object, steps: TableStep[], warnings: string[], last: string): Promise<void> {
    for (const message of warnings) warn(`warning: ${message}`);
    const whole = { ...summary, ...totalsOf(steps), failed: 0, tables: steps, warnings };
    await print(json ? [displayJson(whole)] : [...steps.map(describeStep), last]);
  }

  return untilStopped(async (parts, signal) => {
    const copy = await openEnds(restored, live, parts, signal);
    const restoration = {
      ...(await findTable(copy, flags.table, signal)),
      conditions: [],
      where,
      onConflict,
      children,
    };
    if (flags.dryRun) {
      const { steps, offered, warnings, obstacle } = await copy.plan(restoration, signal);
      const offers = offered.map((one) => `${counted(one.rows, "row")} of ${displayName(tableLabel(one))}`);
      const offer = offers.length > 0 && !children ? ` --children would add ${offers.join(", ")}.` : "";
      await report({ job: null, state: "planned", offered }, steps, warnings, `Nothing was written.${offer}`);
      if (obstacle) throw new SalvorError("Conflict", obstacle);
      return exitStatus.fine;
    }
    const { id, steps, warnings } = await copy.restore(restoration, newEntry(null, flags.retention), signal);
    const job = hasWritten(steps) ? id : null;
    const last = job ? `Job ${id} is done. \`salvor records undo\` takes it back.` : "There was nothing to restore.";
    await report({ job, state: "done" }, steps, warnings, last);
    return exitStatus.fine;
  });
}
