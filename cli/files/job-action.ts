import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import { innerJobFolder } from "../../server/storage/volume/hidden.ts";
import { openRoot } from "../../server/storage/volume/root.ts";
import { actionsOf, pastTense, requireAction } from "../../server/transfer/describe.ts";
import { guardSource } from "../../server/transfer/hung-source.ts";
import type { Stored } from "../../server/transfer/journal/journal.ts";
import { unreachableMounts } from "../../server/transfer/kept/listing.ts";
import { findJob, listJobs, noSuchJob, type Workplace } from "../../server/transfer/ledger.ts";
import { createTransferPool } from "../../server/transfer/pool.ts";
import { purge } from "../../server/transfer/purge.ts";
import { resume } from "../../server/transfer/restore.ts";
import { undo } from "../../server/transfer/undo.ts";
import { exitStatus } from "../exit-status.ts";
import { report } from "./report.ts";
import { print, warn } from "./terminal.ts";
import { watched } from "./watch.ts";

type Action = "resume" | "undo" | "purge";

async function choose(workplace: Workplace, action: Action, id: string | undefined): Promise<Stored> {
  if (id !== undefined) {
    const named = await findJob(workplace, id);
    if (!named) throw noSuchJob(id);
    requireAction(named, action);
    return named;
  }
  // Undo goes back through the jobs, so it passes over one that has had its undo.
  const latest = (await listJobs(workplace)).find(
    ({ status }) => actionsOf(status).includes(action) && !(action === "undo" && status.state === "undone"),
  );
  if (latest) return latest;
  const folder = displayName(workplace.original.directory);
  throw new SalvorError(
    "NotFound",
    `"${folder}" has no job that can be ${pastTense[action]}: \`salvor jobs\` lists its jobs.`,
  );
}

export async function runJobAction(
  action: Action,
  folder: string,
  id: string | undefined,
  { json }: { json?: boolean },
): Promise<number> {
  await using opened = await openRoot(folder);
  await using pool = createTransferPool();
  const workplace = { pool, original: opened.root };
  const { header, status } = await choose(workplace, action, id);
  if (action === "purge") {
    const away = await unreachableMounts(workplace, header.id).catch(() => []);
    await watched((watcher) => purge(workplace, header.id, watcher));
    const summary = { job: header.id, state: "purged", bytes: status.keptBytes };
    const freed = `${away.length > 0 ? "up to " : ""}${formatBytes(status.keptBytes)}`;
    await print([json ? JSON.stringify(summary) : `Purged job ${header.id}, and freed ${freed}.`]);
    for (const mount of away) {
      const left = `"${displayName(mount)}/${innerJobFolder(header.id)}" is left on a filesystem that is not there now`;
      warn(`${left}. Remove that folder by hand to free its space.`);
    }
    return exitStatus.fine;
  }
  await using source = header.source === null ? undefined : await openRoot(header.source).catch(() => undefined);
  const job = await watched(async (watcher) => {
    await using guard = guardSource(pool, source?.root, watcher.signal);
    const run = action === "undo" ? undo : resume;
    return await run({ ...workplace, pool: guard.pool }, header.id, source?.root, { ...watcher, signal: guard.signal });
  });
  return await report(opened.root, job, json);
}
