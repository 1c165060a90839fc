import { displayJson, displayName } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import { type Difference, isDifference } from "../../server/compare/finding.ts";
import { createComparePool, walk } from "../../server/compare/walk.ts";
import { exitStatus } from "../exit-status.ts";
import { openFolders } from "./folders.ts";
import { paint, print, showProgress, warn } from "./terminal.ts";

export interface CompareFlags {
  checksum?: boolean;
  json?: boolean;
}

const labels = {
  missing: paint("red", "missing "),
  added: paint("green", "added   "),
  changed: paint("yellow", "changed "),
  metadata: paint("cyan", "metadata"),
};

function asText({ path, type, status }: Difference): string {
  return `${labels[status]}  ${displayName(path)}${type === "folder" ? "/" : ""}`;
}

function asJson({ path, type, status }: Difference): string {
  return displayJson({ path, type, status });
}

export async function runCompare(from: string, to: string, typed: string[], flags: CompareFlags): Promise<number> {
  await using folders = await openFolders(from, to);
  await using pool = createComparePool().warm(Infinity);
  const { restored, original } = folders;
  const paths = typed.length > 0 ? typed.map(folders.pathOf) : [""];
  const request = { restored, original, paths, into: "", added: true, checksum: flags.checksum ?? false };
  let status: number = exitStatus.fine;
  for await (const { findings, scanned } of walk(pool, request, new AbortController().signal)) {
    const differences = findings.filter(isDifference).filter(({ ancestor }) => !ancestor);
    if (differences.length > 0) status = Math.max(status, exitStatus.differences);
    if (!(await print(differences.map(flags.json ? asJson : asText)))) break;
    for (const finding of findings) {
      if (finding.status !== "unreadable") continue;
      warn(`"${displayName(finding.path)}" could not be compared: ${finding.reason}.`);
      status = exitStatus.trouble;
    }
    showProgress(`Comparing: ${counted(scanned, "entry", "entries")}`);
  }
  showProgress("");
  // Last, so that it is not lost above the list of all that the original has.
  await pool.run("requireContents", restored);
  return status;
}
