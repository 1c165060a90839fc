import { displayName } from "../../../contract/names.ts";
import { counted, formatBytes } from "../../../contract/units.ts";
import type { Room } from "./inspect.ts";

/** About what an entry takes in the logs, and its name in a folder. */
const bookkeepingBytes = 256;

/** A job's own folders and logs. */
const jobNeeds = { bytes: 128 * 1024, inodes: 16 };

export function filesystemName(mount: string): string {
  return mount === "" ? "the volume" : `the filesystem at "${displayName(mount)}"`;
}

/** The space and inodes that a job takes on one filesystem. What it replaces is kept, so that frees nothing. */
export class Needs {
  bytes = jobNeeds.bytes;
  inodes = jobNeeds.inodes;
  readonly room: Room;
  readonly #name: string;

  constructor(room: Room, mount: string) {
    this.room = room;
    this.#name = filesystemName(mount);
  }

  addRecord(path: string): void {
    this.bytes += bookkeepingBytes + 2 * path.length;
  }

  addEntry(isFolder: boolean, allocated: number): void {
    const { blockSize, mayShareBlocks } = this.room;
    // ZFS and NFS report a block size far above what a small file takes.
    const block = Math.min(blockSize, 4096);
    this.inodes++;
    this.bytes += isFolder ? block : mayShareBlocks ? 0 : Math.ceil(allocated / block) * block;
  }

  /** Why the job can't start, if it can't. */
  shortage(): string | null {
    const { freeBytes, freeInodes } = this.room;
    if (this.bytes > freeBytes)
      return `There is not enough space: ${spaceAdvice("the job", this.bytes, freeBytes, this.#name)}, then try again.`;
    if (this.inodes <= freeInodes) return null;
    const need = `the job needs ${counted(this.inodes, "inode")} and ${this.#name} has ${freeInodes} left`;
    return `The volume can't hold that many more files: ${need}. Remove files or enlarge the volume, then try again.`;
  }
}

export function spaceAdvice(what: string, needed: number, free: number, name: string): string {
  const has = Number.isFinite(free) ? ` and ${name} has ${formatBytes(free)} free` : "";
  const amount = needed > free ? `at least ${formatBytes(needed - free)}` : "some space";
  return `${what} needs ${formatBytes(needed)}${has}. Free up ${amount} or enlarge the volume`;
}
