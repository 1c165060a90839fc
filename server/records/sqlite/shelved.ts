/** Reads the restores of rows on one volume: `.salvor/rows-ID/`, with the files `entry` and `rows`. */
import { constants } from "node:fs";
import { z } from "zod";
import { SalvorError } from "../../../contract/errors.ts";
import { hasCode, isDenied } from "../../storage/system/reasons.ts";
import type { Root } from "../../storage/volume/root.ts";
import { Directory } from "../../transfer/journal/directory.ts";
import { jobIdPattern, newJobId } from "../../transfer/journal/layout.ts";
import { openJobsFolder } from "../../transfer/ledger.ts";
import { StoredEntry } from "../stored-entry.ts";

export const format = 1;
export const prefix = "rows-";
/** `rows-ID.lock` exists while that restore is being changed, and after a kill until it is settled. */
export const lockSuffix = ".lock";

/** The lines of `rows` that the last undo left. */
const Pending = z.array(z.number()).nullable();

/** What the record becomes if the commit happens. Without `undo`, the commit is the restore's own. */
const Committing = z.object({ undo: StoredEntry.shape.undo, pending: Pending });
export type Committing = z.output<typeof Committing>;

const Shelved = z.object({
  path: z.string(),
  entry: StoredEntry,
  pending: Pending,
  committing: Committing.optional(),
  /** Stands in for its time, if the clock was behind an earlier restore's. */
  order: z.number().optional(),
});
export type Shelved = z.output<typeof Shelved>;

/** The database file of each folder that has been read. It never changes, so no folder is read twice to learn it. */
export type KnownPaths = Map<string, string>;

export const orderOf = ({ order, entry }: Shelved): number => order ?? Date.parse(entry.createdAt);

/** Undefined for one that is gone, damaged or another user's. */
async function readEntry(jobs: Directory, name: string): Promise<Shelved | undefined> {
  try {
    await using folder = await Directory.open(jobs.handle, name);
    await using file = await folder.openFile("entry", constants.O_RDONLY);
    const json: unknown = JSON.parse(await file.readFile("utf8"));
    if (z.object({ format: z.number().gt(format) }).safeParse(json).success) {
      throw new SalvorError("Conflict", `.salvor/${name} was written by a newer Salvor. Use that version.`);
    }
    const { data } = Shelved.safeParse(json);
    return data && prefix + data.entry.id === name ? data : undefined;
  } catch (error) {
    if (error instanceof SyntaxError || isDenied(error) || hasCode(error, "ENOENT", "ENOTDIR", "ELOOP"))
      return undefined;
    throw error;
  }
}

export async function readRecord(root: Root, id: string): Promise<Shelved | undefined> {
  await using jobs = await openJobsFolder(root);
  return jobs && jobIdPattern.test(id) ? await readEntry(jobs, prefix + id) : undefined;
}

/** Newest first. */
export async function readShelf(root: Root, isWanted = (_name: string): boolean => true): Promise<Shelved[]> {
  await using jobs = await openJobsFolder(root);
  const records: Shelved[] = [];
  for (const name of (await jobs?.names()) ?? []) {
    const record = jobs && name.startsWith(prefix) && isWanted(name) && (await readEntry(jobs, name));
    if (record) records.push(record);
  }
  return records.sort((a, b) => orderOf(b) - orderOf(a) || b.entry.id.localeCompare(a.entry.id));
}

/** Brings `known` up to date. */
export async function learnPaths(root: Root, known: KnownPaths): Promise<void> {
  const gone = new Set(known.keys());
  const added = await readShelf(root, (name) => !gone.delete(name));
  for (const name of gone) known.delete(name);
  for (const { path, entry } of added) known.set(prefix + entry.id, path);
}

export async function unsettledIds(root: Root): Promise<string[]> {
  await using jobs = await openJobsFolder(root);
  return ((await jobs?.names()) ?? [])
    .filter((name) => name.startsWith(prefix) && name.endsWith(lockSuffix))
    .map((name) => name.slice(prefix.length, -lockSuffix.length))
    .filter((id) => jobIdPattern.test(id));
}

/** For a new restore. An id starts with its second, so while the clock goes forward no older entry is read. */
export async function nextOrder(root: Root, createdAt: string): Promise<number | undefined> {
  const second = prefix + newJobId(createdAt).replace(/\w+$/, "");
  const [rival] = await readShelf(root, (name) => name >= second);
  if (!rival || orderOf(rival) < Date.parse(createdAt)) return undefined;
  const [newest = rival] = await readShelf(root);
  return orderOf(newest) + 1;
}
