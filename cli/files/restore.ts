import { SalvorError } from "../../contract/errors.ts";
import type { OnConflict } from "../../contract/job.ts";
import { displayJson, displayName } from "../../contract/names.ts";
import { guardSource, type OwnPool } from "../../server/transfer/hung-source.ts";
import type { Item } from "../../server/transfer/journal/records.ts";
import { type PlanInput, planRestore } from "../../server/transfer/plan/planning.ts";
import type { TransferPool } from "../../server/transfer/pool.ts";
import { restore } from "../../server/transfer/restore.ts";
import { newJob } from "../../server/transfer/run.ts";
import { portableWarning } from "../../server/transfer/write-plan.ts";
import { exitStatus } from "../exit-status.ts";
import { describeEffects } from "./effects.ts";
import { openFolders } from "./folders.ts";
import { describeCounts, report } from "./report.ts";
import { print, warn } from "./terminal.ts";
import { watched } from "./watch.ts";

export interface RestoreFlags {
  onConflict: OnConflict;
  retention: number;
  checksum?: boolean;
  into?: string;
  bandwidth?: number;
  dryRun?: boolean;
  yes?: boolean;
  json?: boolean;
}

const verbs: Partial<Record<Item["action"], string>> = {
  create: "restore",
  folder: "restore",
  replace: "replace",
  adjust: "adjust ",
  skip: "skip   ",
  fail: "fail   ",
};

function describeItem({ action, path, type }: Item): string[] {
  const verb = verbs[action];
  return verb ? [`${verb}  ${displayName(path)}${type === "folder" ? "/" : ""}`] : [];
}

async function dryRun(pool: TransferPool, input: PlanInput, json: boolean): Promise<number> {
  const { outline, expected } = await planRestore(pool, input, new AbortController().signal, async (items) => {
    if (!json) await print(items.flatMap(describeItem));
  });
  const warnings = outline.warnings.map(({ message }) => message);
  for (const message of warnings) warn(`warning: ${message}`);
  const { replacedFolders, hardLinks, copies, failures } = outline;
  for (const { path, reason } of failures) warn(`"${displayName(path)}" would fail. ${reason}`);
  await print(
    json
      ? [
          displayJson({
            job: null,
            state: "planned",
            ...expected,
            failures,
            warnings,
            replacedFolders,
            hardLinks,
            copies,
          }),
        ]
      : [...describeEffects(outline, "planned"), `Nothing was written. It would be: ${describeCounts(expected)}.`],
  );
  if (outline.shortage) throw new SalvorError("InsufficientStorage", outline.shortage);
  return expected.failed > 0 ? exitStatus.differences : exitStatus.fine;
}

export async function runRestore(
  pool: OwnPool,
  from: string,
  to: string,
  typed: string[],
  flags: RestoreFlags,
): Promise<number> {
  await using folders = await openFolders(from, to);
  const { restored, original } = folders;
  const selection = {
    paths: typed.length > 0 ? typed.map(folders.pathOf) : [""],
    into: folders.destinationOf(flags.into ?? "."),
    onConflict: flags.onConflict,
    checksum: flags.checksum ?? false,
  };
  if (flags.dryRun) return await dryRun(pool, { ...selection, restored, original }, flags.json ?? false);

  const settings = { source: restored.directory, retentionSeconds: flags.retention, bytesPerSecond: flags.bandwidth };
  const fresh = newJob({ kind: "restore", ...selection, ...settings });
  const job = await watched(
    async (watcher) => {
      await using guard = guardSource(pool, restored, watcher.signal);
      return await restore({ pool: guard.pool, original }, restored, fresh, { ...watcher, signal: guard.signal });
    },
    { ask: !flags.yes },
  );
  if (job.status.warnings.includes(portableWarning)) warn(portableWarning.message);
  return await report(original, job, flags.json);
}
