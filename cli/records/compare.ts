import { displayJson, displayName } from "../../contract/names.ts";
import { emptyTableWarning } from "../../server/records/empty-table.ts";
import type { Difference } from "../../server/records/engine.ts";
import { tableLabel } from "../../server/records/job.ts";
import { exitStatus } from "../exit-status.ts";
import { paint, print, warn } from "../files/terminal.ts";
import { openEnds, untilStopped } from "./ends.ts";
import type { CompareFlags } from "./flags.ts";
import { findTable } from "./table.ts";

const labels = {
  missing: paint("red", "missing"),
  added: paint("green", "added  "),
  changed: paint("yellow", "changed"),
};

function asText({ key, status }: Difference): string {
  const fields = Object.entries(key).map(([column, value]) => `${column}=${value ?? "NULL"}`);
  return `${labels[status]}  ${displayName(fields.join(" "))}`;
}

const asJson = ({ key, status }: Difference): string => displayJson({ key, status });

export function runCompare(restored: string, live: string, flags: CompareFlags): Promise<number> {
  return untilStopped(async (parts, signal) => {
    const copy = await openEnds(restored, live, parts, signal);
    let status: number = exitStatus.fine;
    const table = await findTable(copy, flags.table, signal);
    await using comparing = copy.compare(table, signal);
    for (;;) {
      const { done, value } = await comparing.next();
      if (done) {
        if (value.missing + value.changed + value.same === 0) warn(`warning: ${emptyTableWarning(tableLabel(table))}`);
        return status;
      }
      if (value.length > 0) status = exitStatus.differences;
      if (!(await print(value.map(flags.json ? asJson : asText)))) return status;
    }
  });
}
