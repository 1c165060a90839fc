/** The parts of saving one file from a request's body. */
import { constants } from "node:fs";
import type { Readable } from "node:stream";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { isFull } from "../storage/system/reasons.ts";
import type { Spool } from "./incoming.ts";
import { statIfThere } from "./plan/reading.ts";

export interface Upload {
  to: string;
  path: string;
  username: string;
  body: Readable;
  maxBytes: number;
  /** The value of an If-Match header. */
  ifMatch?: string | undefined;
  /** If-None-Match: the save must make a new file. */
  onlyNew?: boolean | undefined;
}

export async function requireSavable(
  to: Location,
  { path, ifMatch, onlyNew }: Upload,
  signal: AbortSignal,
): Promise<void> {
  const entry = await statIfThere(to, path, signal);
  const name = `"${displayName(path)}"`;
  if (entry && onlyNew) throw new SalvorError("PreconditionFailed", `${name} exists already: choose another name.`);
  if (entry && entry.type !== "file") throw new SalvorError("Conflict", `${name} is not a file: choose another path.`);
  if (ifMatch === undefined) return;
  await using file = entry && (await to.openFile(path, signal));
  const tags = ifMatch.split(",").map((tag) => tag.trim());
  if (file && (tags.includes("*") || tags.includes(file.etag))) return;
  throw new SalvorError("PreconditionFailed", `${name} has changed since it was read. Read it again, then save.`);
}

export function overUploadLimit(): SalvorError {
  return new SalvorError("TooLarge", "The file is over the upload limit. An admin can raise it.");
}

/** The body arrives before the job takes its turn, so a slow client holds nobody up. Answers its size. */
export async function spoolBody(
  spool: Spool,
  name: string,
  { body, maxBytes }: Upload,
  signal: AbortSignal,
): Promise<number> {
  await using file = await spool.open(name, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL);
  let size = 0;
  try {
    // The body is not destroyed on failure, so that the client can still be told why.
    for await (const chunk of body.iterator({ destroyOnReturn: false })) {
      signal.throwIfAborted();
      size += chunk.length;
      if (size > maxBytes) throw overUploadLimit();
      await file.writeFile(chunk);
    }
    await file.sync();
  } catch (error) {
    if (!isFull(error)) throw error;
    throw new SalvorError("InsufficientStorage", "There is no room for the file. Free up space, then save it again.");
  }
  return size;
}
