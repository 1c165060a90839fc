/** Reading a volume's jobs. It takes no turn and writes nothing, so it works while another process runs one. */
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { hasCode, isAbsent, isDenied, reasonOf } from "../storage/system/reasons.ts";
import { jobsFolder } from "../storage/volume/hidden.ts";
import type { Root } from "../storage/volume/root.ts";
import type { Snapshot } from "./describe.ts";
import { Directory } from "./journal/directory.ts";
import { readJob, type Stored } from "./journal/journal.ts";
import { files, jobIdPattern, timeInId } from "./journal/layout.ts";
import type { Status } from "./journal/records.ts";
import { tryLock } from "./lock.ts";
import type { TransferPool } from "./pool.ts";

/** A volume, and the threads that work on it. */
export interface Workplace {
  pool: TransferPool;
  original: Root;
}

/** What the job's log says. Whether its process is still alive is another matter. */
export function isUnfinished({ state }: Status): boolean {
  return state === "running" || state === "undoing";
}

export function noSuchJob(id: string): SalvorError {
  return new SalvorError(
    "NotFound",
    `There is no job "${displayName(id)}": it may have expired. List the jobs to see which there are.`,
  );
}

/** Undefined while the volume has no jobs. */
export async function openJobsFolder(original: Root): Promise<Directory | undefined> {
  try {
    return await Directory.open(original, jobsFolder);
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    const where = `"${displayName(original.directory)}/${jobsFolder}"`;
    if (isAbsent(error))
      throw new SalvorError("Conflict", `${where} is not a folder, and Salvor needs that name: move it away.`);
    throw new SalvorError("Forbidden", `${where} can't be opened: ${reasonOf(error)}.`);
  }
}

/** Undefined also for another user's job, which is private. */
export async function readOwnJob(jobs: Directory, id: string): Promise<Stored | undefined> {
  try {
    return jobIdPattern.test(id) ? await readJob(jobs.handle, id) : undefined;
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error;
  }
}

/** As `readOwnJob`, but an unfinished job whose lock is free is shown as what it is: interrupted, and unsettled. */
export async function observeJob(
  { pool, original }: Workplace,
  jobs: Directory,
  id: string,
): Promise<Snapshot | undefined> {
  const stored = await readOwnJob(jobs, id);
  if (!stored || !isUnfinished(stored.status)) return stored;
  try {
    await using folder = await Directory.open(jobs.handle, id);
    // Shared, or two readers would each take the other for the job's process.
    await using lock = await tryLock(pool, folder, files.lock, { isShared: true });
    if (!lock) return stored;
    // It may have ended in good order since it was read.
    const latest = await readOwnJob(jobs, id);
    if (!latest || !isUnfinished(latest.status)) return latest;
    const keptBytes = await pool.run("measureKept", { original, job: folder.handle, id });
    return { header: latest.header, status: { ...latest.status, state: "interrupted", keptBytes }, unsettled: true };
  } catch (error) {
    if (isAbsent(error)) return undefined;
    // Nothing can be running on a read-only mount.
    if (hasCode(error, "EROFS"))
      return { header: stored.header, status: { ...stored.status, state: "interrupted" }, unsettled: true };
    throw error;
  }
}

export async function findJob({ pool, original }: Workplace, id: string): Promise<Snapshot | undefined> {
  await using jobs = await openJobsFolder(original);
  return jobs && (await observeJob({ pool, original }, jobs, id));
}

/** Compares as text in the order in which jobs ran. */
function placeInOrder({ header: { id, after, createdAt } }: Snapshot): string {
  return `${timeInId(after ?? id)} ${Number(after !== undefined)} ${createdAt}`;
}

/** The last to have run comes first. */
export async function listJobs({ pool, original }: Workplace): Promise<Snapshot[]> {
  await using jobs = await openJobsFolder(original);
  if (!jobs) return [];
  const found: Snapshot[] = [];
  for (const id of await jobs.names()) {
    const stored = await observeJob({ pool, original }, jobs, id);
    if (stored) found.push(stored);
  }
  return found.sort((one, other) => (placeInOrder(one) < placeInOrder(other) ? 1 : -1));
}
