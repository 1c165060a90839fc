/** `salvor kept`: lists what a job keeps, prints one file, or copies files back beside the current ones. */
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Config } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayJson, displayName, isWithin, parsePath } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import type { Location } from "../../server/storage/location.ts";
import { openLocations } from "../../server/storage/locations.ts";
import { rootOf } from "../../server/storage/volume/volume.ts";
import type { Stored } from "../../server/transfer/journal/journal.ts";
import { KeptLocation } from "../../server/transfer/kept/kept-location.ts";
import { type Kept, readKept } from "../../server/transfer/kept/listing.ts";
import { freePathFor, orderOfPutBeside } from "../../server/transfer/kept/put-beside.ts";
import { findJob, listJobs, noSuchJob, type Workplace } from "../../server/transfer/ledger.ts";
import { createTransferPool } from "../../server/transfer/pool.ts";
import { newJob } from "../../server/transfer/run.ts";
import { runOrder } from "../../server/transfer/run-order.ts";
import { exitStatus } from "../exit-status.ts";
import { report } from "./report.ts";
import { print } from "./terminal.ts";
import { watched } from "./watch.ts";

export interface KeptFlags {
  json?: boolean;
  print?: boolean;
  putBeside?: boolean;
}

const never = new AbortController().signal;

async function chooseJob(workplace: Workplace, id: string | undefined): Promise<Stored> {
  if (id !== undefined) return (await findJob(workplace, id)) ?? Promise.reject(noSuchJob(id));
  for (const job of await listJobs(workplace)) {
    for await (const _any of readKept(workplace, job.header.id)) return job;
  }
  throw new SalvorError("NotFound", `No job keeps anything in "${displayName(workplace.original.directory)}".`);
}

async function* selected(workplace: Workplace, id: string, paths: string[]): AsyncGenerator<Kept> {
  const unmatched = new Set(paths);
  for await (const kept of readKept(workplace, id)) {
    const matches = paths.filter((path) => isWithin(kept.path, path));
    for (const path of matches) unmatched.delete(path);
    if (paths.length === 0 || matches.length > 0) yield kept;
  }
  for (const path of unmatched) {
    throw new SalvorError("NotFound", `Job ${id} keeps nothing at "${displayName(path)}". Leave it out to list all.`);
  }
}

function describe({ path, type, size, modified, keptBy }: Kept): string {
  const what = keptBy === "job" ? "from before the job" : "taken away by undo ";
  const time = new Date(modified).toLocaleString("sv", { dateStyle: "short", timeStyle: "short" });
  return `${what}  ${time}  ${(type === "file" ? formatBytes(size) : type).padStart(9)}  ${displayName(path)}`;
}

async function list(all: AsyncIterable<Kept>, { original }: Workplace, id: string, json: boolean): Promise<void> {
  let count = 0;
  for await (const kept of all) {
    const { id: _id, storedAt, ...entry } = kept;
    const line = json
      ? displayJson({ job: id, ...entry, storedAt: join(original.directory, storedAt) })
      : describe(kept);
    if (!(await print(count++ === 0 && !json ? [`Job ${id} keeps:`, line] : [line]))) return;
  }
  if (count === 0 && !json) await print([`Job ${id} keeps nothing.`]);
}

async function printFile(to: Location, all: Kept[]): Promise<void> {
  const [kept] = all;
  if (!kept || all.length > 1 || kept.type !== "file") {
    throw new SalvorError("BadRequest", "--print takes one kept file: give the job and that file's path.");
  }
  await using source = await KeptLocation.open(to, kept);
  await using file = await source.openFile(source.name, never);
  await pipeline(file.stream(), process.stdout, { end: false });
}

async function putBeside(workplace: Workplace, to: Location, all: Kept[], job: Stored, json: boolean): Promise<number> {
  const { original } = workplace;
  let status: number = exitStatus.fine;
  for (const kept of all) {
    const target = await freePathFor(to, kept, never);
    const order = orderOfPutBeside(to, kept, target, null);
    const { kind, paths, into, name, area, fromKept, onConflict } = order;
    const settings = { checksum: false, source: original.directory, retentionSeconds: job.header.retentionSeconds };
    const fresh = newJob({ kind, paths, into, name, area, fromKept, onConflict, ...settings });
    const source = { root: original, supply: undefined };
    const copy = await watched((watcher) => runOrder(workplace, order, source, fresh, watcher));
    const { state, counts } = copy.status;
    if (state !== "done" || counts.failed + counts.skipped + counts.inexact > 0) {
      status = Math.max(status, await report(original, copy, json));
      if (state !== "done") break;
    }
    if (counts.restored === 0) continue;
    const line = `The kept "${displayName(kept.path)}" is now "${displayName(target)}".`;
    await print([json ? displayJson({ job: copy.header.id, path: kept.path, copy: target }) : line]);
  }
  return status;
}

export async function runKept(
  folder: string,
  id: string | undefined,
  typed: string[],
  flags: KeptFlags,
): Promise<number> {
  await using locations = await openLocations(Config.parse({ original: folder }));
  await using pool = createTransferPool();
  const to = locations.get("original");
  const workplace = { pool, original: rootOf(to) };
  const job = await chooseJob(workplace, id);
  const all = selected(workplace, job.header.id, typed.map(parsePath));
  const json = flags.json ?? false;
  if (!flags.print && !flags.putBeside) {
    await list(all, workplace, job.header.id, json);
    return exitStatus.fine;
  }
  // Without paths, what an undo took away stays away: the user asked for that.
  const chosen = (await Array.fromAsync(all)).filter(({ keptBy }) => typed.length > 0 || keptBy === "job");
  if (flags.putBeside) {
    if (chosen.length > 0) return await putBeside(workplace, to, chosen, job, json);
    throw new SalvorError(
      "NotFound",
      `Job ${job.header.id} keeps nothing from before it ran. Name a path that it lists.`,
    );
  }
  await printFile(to, chosen);
  return exitStatus.fine;
}
