/** The marks of shared folders. `file-marks.ts` says what a mark is for. */
import { hash } from "node:crypto";
import { z } from "zod";
import type { Entry } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { joinPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { ignoreMissing } from "./limited.ts";

const maxEntries = 200;
const maxListings = 12;
const maxListingsWithoutFile = 50;
const maxWitnesses = 5;

export const FolderMark = z.object({
  type: z.literal("folder"),
  creationId: z.string().nullable(),
  /** A signature for each of the first entries in it. */
  entries: z.array(z.string()),
  hasFiles: z.boolean(),
  /** Only without a creation id: a few files whose staying shows that the folder has stayed. */
  witnesses: z.array(z.object({ path: z.string(), signature: z.string() })),
});
export type FolderMark = z.infer<typeof FolderMark>;

export interface Folder {
  location: Location;
  path: string;
}

interface InnerEntry {
  path: string;
  entry: Entry;
}

interface Sample {
  entries: InnerEntry[];
  files: InnerEntry[];
  /** Every subfolder was listed. */
  isWhole: boolean;
}

function signatureOf({ path, entry }: InnerEntry): string {
  const facts = entry.type === "file" ? [path, entry.size, entry.modified] : [path];
  return hash("sha256", JSON.stringify(facts), "base64url").slice(0, 12);
}

function ignoreUnreadable(error: unknown): undefined {
  return error instanceof SalvorError && error.kind === "Forbidden" ? undefined : ignoreMissing(error);
}

/** Depth first, which comes to a file soonest, and bounded, so that a tree of any size takes a few listings. */
async function sampleOf({ location, path: top }: Folder, signal: AbortSignal): Promise<Sample> {
  const sample: Sample = { entries: [], files: [], isWhole: true };
  const { entries, files } = sample;
  const waiting = [""];
  let listings = 0;
  for (let folder = waiting.pop(); folder !== undefined; folder = waiting.pop()) {
    const listing = location.list(folder ? joinPath(top, folder) : top, { limit: maxEntries }, signal);
    // A subfolder that can't be listed, such as lost+found, is no evidence either way.
    const page = await (folder ? listing.catch(ignoreUnreadable) : listing);
    sample.isWhole &&= !page?.cursor;
    for (const entry of page?.entries ?? []) {
      const inner = { path: joinPath(folder, entry.name), entry };
      if (entry.type === "folder") waiting.push(inner.path);
      if (entry.type === "file") files.push(inner);
      if (entry.type === "file" || entry.type === "folder") entries.push(inner);
    }
    listings++;
    if (files.length === 0 ? listings >= maxListingsWithoutFile : listings >= maxListings) break;
    if (files.length > 0 && entries.length >= maxEntries) break;
  }
  sample.isWhole &&= waiting.length === 0;
  return sample;
}

/** Not from the listing: a bucket lists the time of the upload, while the object may carry another. */
async function currentSignature(folder: Folder, path: string, signal: AbortSignal): Promise<string | undefined> {
  const entry = await folder.location.stat(joinPath(folder.path, path), signal).catch(ignoreMissing);
  return entry && signatureOf({ path, entry });
}

async function markOf(
  folder: Folder,
  creationId: string | null,
  { entries, files }: Sample,
  signal: AbortSignal,
): Promise<FolderMark> {
  const step = Math.ceil(files.length / maxWitnesses);
  const witnesses: FolderMark["witnesses"] = [];
  for (const { path } of creationId === null ? files.filter((_, index) => index % step === 0) : []) {
    const signature = await currentSignature(folder, path, signal);
    if (signature) witnesses.push({ path, signature });
  }
  return { type: "folder", creationId, entries: entries.map(signatureOf), hasFiles: files.length > 0, witnesses };
}

export async function creationIdOf({ location, path }: Folder, signal: AbortSignal): Promise<string | null> {
  return (await location.folderProvenance?.(path, signal))?.creationId ?? null;
}

export async function markFolder(folder: Folder, signal: AbortSignal): Promise<FolderMark> {
  return markOf(folder, await creationIdOf(folder, signal), await sampleOf(folder, signal), signal);
}

async function hasStayed(folder: Folder, { witnesses }: FolderMark, signal: AbortSignal): Promise<boolean> {
  const now = await Promise.all(witnesses.map(({ path }) => currentSignature(folder, path, signal)));
  const unchanged = witnesses.filter(({ signature }, index) => signature === now[index]);
  return unchanged.length > 0 && unchanged.length * 2 >= witnesses.length;
}

/**
 * The mark, or undefined if this is another folder. One that was made anew, as by a restore, must hold nothing that
 * the shared one lacked. `refresh` notes the entries of a folder that has stayed, which takes some listings.
 */
export async function matchFolder(
  folder: Folder,
  mark: FolderMark,
  refresh: boolean,
  signal: AbortSignal,
): Promise<FolderMark | undefined> {
  const creationId = await creationIdOf(folder, signal);
  const isSame = creationId === null ? await hasStayed(folder, mark, signal) : creationId === mark.creationId;
  if (isSame && !refresh) return mark;
  const sample = await sampleOf(folder, signal);
  if (!isSame) {
    const known = new Set(mark.entries);
    if (!sample.entries.every((entry) => known.has(signatureOf(entry)))) return undefined;
    // Without a file it gives nothing away, but proves nothing either: what is put there later must not pass for it.
    if (sample.files.length === 0) return !mark.hasFiles && sample.isWhole ? mark : undefined;
  }
  const fresh = await markOf(folder, creationId, sample, signal);
  // Entries that were deleted from it stay known, since a restore of the folder brings them back.
  const entries = [...new Set([...fresh.entries, ...mark.entries])].slice(0, fresh.entries.length + maxEntries);
  return { ...fresh, entries };
}
