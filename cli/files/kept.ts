/** `salvor kept`: lists what a job keeps, prints one file, or copies files back beside the current ones. */
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { Config } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import { unreachableNote } from "../../contract/kept.ts";
import { displayJson, displayName, isWithin } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import type { Location } from "../../server/storage/location.ts";
import { openLocations } from "../../server/storage/locations.ts";
import { rootOf } from "../../server/storage/volume/volume.ts";
import type { Stored } from "../../server/transfer/journal/journal.ts";
import { jobIdPattern } from "../../server/transfer/journal/layout.ts";
import { KeptLocation } from "../../server/transfer/kept/kept-location.ts";
import { type Kept, readKept, unreachableMounts } from "../../server/transfer/kept/listing.ts";
import { freePathFor, orderOfPutBeside } from "../../server/transfer/kept/put-beside.ts";
import { findJob, listJobs, noSuchJob, type Workplace } from "../../server/transfer/ledger.ts";
import { statIfThere } from "../../server/transfer/plan/reading.ts";
import { createTransferPool } from "../../server/transfer/pool.ts";
import { newJob } from "../../server/transfer/run.ts";
import { runOrder } from "../../server/transfer/run-order.ts";
import { allSettled, settled } from "../../server/transfer/settle.ts";
import { exitStatus } from "../exit-status.ts";
import { pathBelow } from "./folders.ts";
import { report } from "./report.ts";
import { print, warn } from "./terminal.ts";
import { watched } from "./watch.ts";

export interface KeptFlags {
  json?: boolean;
  print?: boolean;
  putBeside?: boolean;
}

const never = new AbortController().signal;

/** What a job keeps at or below `paths`, and what they name inside a kept folder. No path stands for all. */
async function* matching(workplace: Workplace, to: Location, id: string, paths: string[]): AsyncGenerator<Kept> {
  for await (const kept of readKept(workplace, id)) {
    if (paths.length === 0 || paths.some((path) => isWithin(kept.path, path))) yield kept;
    else if (kept.type === "folder") {
      for (const path of paths.filter((one) => isWithin(one, kept.path))) {
        await using folder = await KeptLocation.open(to, kept);
        const rest = path.slice(kept.path.length);
        const entry = await statIfThere(folder, folder.name + rest, never);
        if (!entry) continue;
        yield {
          ...kept,
          path,
          storedAt: kept.storedAt + rest,
          type: entry.type,
          size: entry.size,
          modified: entry.modified,
        };
      }
    }
  }
}

/** A killed job is settled first: halfway through a swap, `kept/` holds the wrong one of the two entries. */
async function chooseJob(workplace: Workplace, to: Location, id: string | undefined, paths: string[]): Promise<Stored> {
  if (id !== undefined)
    return settled(workplace, (await findJob(workplace, id)) ?? (await Promise.reject(noSuchJob(id))));
  for (const job of await allSettled(workplace, await listJobs(workplace))) {
    if ((await unreachableMounts(workplace, job.header.id)).length > 0 && paths.length === 0) return job;
    for await (const _any of matching(workplace, to, job.header.id, paths)) return job;
  }
  const where = displayName(join(workplace.original.directory, paths[0] ?? ""));
  throw new SalvorError("NotFound", `No job keeps anything ${paths.length > 0 ? "at" : "in"} "${where}".`);
}

async function* selected(all: AsyncIterable<Kept>, id: string, paths: string[]): AsyncGenerator<Kept> {
  const unmatched = new Set(paths);
  for await (const kept of all) {
    for (const path of unmatched) if (isWithin(kept.path, path)) unmatched.delete(path);
    yield kept;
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

async function list(all: AsyncIterable<Kept>, { original }: Workplace, id: string, json: boolean): Promise<number> {
  let count = 0;
  for await (const kept of all) {
    const { id: _id, storedAt, ...entry } = kept;
    const line = json
      ? displayJson({ job: id, ...entry, storedAt: join(original.directory, storedAt) })
      : describe(kept);
    if (!(await print(count++ === 0 && !json ? [`Job ${id} keeps:`, line] : [line]))) break;
  }
  return count;
}

async function printFile(to: Location, all: Kept[]): Promise<void> {
  const [kept] = all;
  // A crash can leave further versions of one path. The one that an undo would put back comes first.
  if (kept?.type !== "file" || all.some(({ path }) => path !== kept.path)) {
    throw new SalvorError("BadRequest", "--print takes one kept file: give the job and that file's path.");
  }
  if (all.length > 1) warn(`This is the first of ${all.length} kept versions. --json tells where each one lies.`);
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
  first: string | undefined,
  typed: string[],
  flags: KeptFlags,
): Promise<number> {
  await using locations = await openLocations(Config.parse({ original: folder }));
  await using pool = createTransferPool();
  const to = locations.get("original");
  const workplace = { pool, original: rootOf(to) };
  const isPath = first !== undefined && !jobIdPattern.test(first);
  const paths = (isPath ? [first, ...typed] : typed).map((one) =>
    pathBelow([folder, workplace.original.directory], one),
  );
  const job = await chooseJob(workplace, to, isPath ? undefined : first, paths);
  const { id } = job.header;
  const away = (await unreachableMounts(workplace, id)).filter(
    (mount) => paths.length === 0 || paths.some((path) => isWithin(path, mount) || isWithin(mount, path)),
  );
  const all = selected(matching(workplace, to, id, paths), id, away.length > 0 ? [] : paths);
  for (const mount of away) warn(unreachableNote(mount));
  const least = away.length > 0 ? exitStatus.differences : exitStatus.fine;
  const json = flags.json ?? false;
  if (!flags.print && !flags.putBeside) {
    if ((await list(all, workplace, id, json)) === 0 && !json && away.length === 0)
      await print([`Job ${id} keeps nothing.`]);
    return least;
  }
  // Without paths, what an undo took away stays away: the user asked for that.
  const chosen = (await Array.fromAsync(all)).filter(({ keptBy }) => paths.length > 0 || keptBy === "job");
  if (chosen.length === 0 && away.length > 0) return exitStatus.trouble;
  if (flags.putBeside) {
    if (chosen.length > 0) return Math.max(least, await putBeside(workplace, to, chosen, job, json));
    throw new SalvorError("NotFound", `Job ${id} keeps nothing from before it ran. Name a path that it lists.`);
  }
  await printFile(to, chosen);
  return exitStatus.fine;
}
