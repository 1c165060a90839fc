/** What a job on a volume keeps. Reading it takes no turn, so it works while another job runs. */
import { SalvorError } from "../../../contract/errors.ts";
import { joinPath, parsePath } from "../../../contract/names.ts";
import { innerJobFolder, jobsFolder } from "../../storage/volume/hidden.ts";
import { openJournal } from "../journal/journal.ts";
import { folders } from "../journal/layout.ts";
import { noSuchJob, openJobsFolder, type Workplace } from "../ledger.ts";
import type { Found } from "./finding.ts";
import { findUnreachable } from "./unreachable.ts";

export interface Kept extends Omit<Found, "name" | "mount"> {
  /** The job, the offset of the step's record in its journal, and the name in `kept/`. */
  id: string;
  /** Where it is now, from the top of the original. */
  storedAt: string;
}

export function noSuchKept(): SalvorError {
  return new SalvorError("NotFound", "The job no longer keeps that file: it may have been put back. List them again.");
}

export function parseKeptId(id: string): { job: string; offset: number } {
  const [, job, offset] = /^([\da-f-]+)\.(\d{1,15})\.[\w.-]+$/.exec(id) ?? [];
  if (job === undefined) throw noSuchKept();
  return { job, offset: Number(offset) };
}

/** In the order of the job. `from` is the offset of a step's record. */
export async function* readKept({ pool, original }: Workplace, id: string, from = 0): AsyncGenerator<Kept> {
  await using jobs = await openJobsFolder(original);
  if (!jobs) throw noSuchJob(id);
  await using journal = await openJournal(jobs.handle, id, "read");
  const where = { original, job: journal.folder.handle, id };
  const apart = await pool.run("listKeptApart", where);
  for await (const { record: staged, offset } of journal.staged.records(from)) {
    for (const { name, mount, ...found } of await pool.run("findKept", { ...where, staged, apart })) {
      const home = mount === undefined ? `${jobsFolder}/${id}` : joinPath(parsePath(mount), innerJobFolder(id));
      yield { ...found, id: `${id}.${offset}.${name}`, storedAt: `${home}/${folders.kept}/${name}` };
    }
  }
}

/** Where the job may keep more than `readKept` can list. */
export async function unreachableMounts({ pool, original }: Workplace, id: string): Promise<string[]> {
  await using jobs = await openJobsFolder(original);
  if (!jobs) throw noSuchJob(id);
  await using journal = await openJournal(jobs.handle, id, "read");
  return await findUnreachable(pool, { original, job: journal.folder.handle, id }, journal);
}

export async function requireKept(workplace: Workplace, id: string): Promise<Kept> {
  const { job, offset } = parseKeptId(id);
  for await (const kept of readKept(workplace, job, offset)) {
    if (kept.id === id) return kept;
    if (parseKeptId(kept.id).offset !== offset) break;
  }
  throw noSuchKept();
}
