/** Even to read a database, SQLite may write beside it. So it gets a copy, and the restore point stays unwritten. */
import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { tmpdir } from "node:os";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import { formatBytes } from "../../../contract/units.ts";
import type { Location, OpenFile } from "../../storage/location.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import { run } from "./child.ts";

const databaseMagic = Buffer.from("SQLite format 3\0");
const versionBytes = 16 * 1024;
const journalMagic = Buffer.from("d9d505f920a163d7", "hex");

async function holds(file: OpenFile, start: number, magic: Buffer): Promise<boolean> {
  if (file.entry.size < magic.length) return false;
  return magic.equals(await buffer(file.stream({ start, end: start + magic.length - 1 })));
}

async function save(file: OpenFile, target: string, signal: AbortSignal): Promise<void> {
  try {
    await pipeline(file.stream(), createWriteStream(target), { signal });
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
    const need = `${tmpdir()} has no room for a copy of "${displayName(file.entry.name)}" (${formatBytes(file.entry.size)})`;
    throw new SalvorError("InsufficientStorage", `${need}: set TMPDIR to a larger folder.`);
  }
}

function openIfThere(location: Location, path: string, signal: AbortSignal): Promise<OpenFile | undefined> {
  return location.openFile(path, signal).catch((error: unknown): undefined => {
    if (!(error instanceof SalvorError && error.kind === "NotFound")) throw error;
  });
}

/** Differs once the file is replaced. A copy can keep its size and time, so this has SQLite's counters and salts too. */
export async function versionOf(location: Location, path: string, signal: AbortSignal): Promise<string> {
  const version = createHash("sha256");
  await using file = await location.openFile(path, signal);
  await using log = await openIfThere(location, `${path}-wal`, signal);
  for (const one of log ? [file, log] : [file]) {
    const { size, modified } = one.entry;
    version.update(`${size} ${modified}`);
    if (size > 0) version.update(await buffer(one.stream({ start: 0, end: Math.min(size, versionBytes) - 1 })));
  }
  return version.digest("hex");
}

export async function copyPrivately(
  location: Location,
  path: string,
  copy: string,
  signal: AbortSignal,
): Promise<void> {
  const name = `"${displayName(path)}"`;
  await using file = await location.openFile(path, signal);
  if (file.entry.size === 0) {
    throw new SalvorError("Unsupported", `${name} is an empty file in the backup. Try another restore point.`);
  }
  if (!(await holds(file, 0, databaseMagic))) {
    throw new SalvorError("Unsupported", `${name} is not a SQLite database, or is encrypted. Choose another file.`);
  }
  await save(file, copy, signal);
  for (const suffix of ["-wal", "-journal"]) {
    await using log = await openIfThere(location, path + suffix, signal);
    if (!log || log.entry.size === 0) continue;
    // Such a journal ends in the path of another file, which SQLite would look at and then delete.
    if (suffix === "-journal" && (await holds(log, log.entry.size - journalMagic.length, journalMagic))) {
      const why = "was backed up in the middle of a commit to several databases";
      throw new SalvorError("Unsupported", `${name} ${why}. Try another restore point.`);
    }
    await save(log, copy + suffix, signal);
  }
  await run("recover", copy, signal);
}
