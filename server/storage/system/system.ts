import type { Handle, OpenHandle, Place } from "./handle.ts";
import type { Stat, Times } from "./stat.ts";

export interface Listed {
  name: string;
  isFolder: boolean;
}

export interface Sifted {
  /** In no order. */
  names: string[];
  /** How many were left out. */
  same: number;
}

/** Extended attributes, ACLs among them: names with values in base64, sorted by name. */
export type Attributes = [string, string][];

export interface Space {
  blockSize: number;
  /** Infinity where the filesystem does not tell. */
  freeBytes: number;
  /** Infinity where the filesystem makes inodes as it needs them, or does not tell. */
  freeInodes: number;
  /** The filesystem's magic number in statfs(2). */
  magic: number;
}

/**
 * The blocking system calls that the worker threads make. Every call names one entry in an open folder and follows
 * no symlink, so nothing that the application does to a path can lead outside the location.
 * A call that returns a boolean answers false where the system or the filesystem lacks it, having done nothing.
 */
export interface System {
  readonly native: boolean;

  open(folder: Handle, name: string, flags: number, mode?: number): OpenHandle;
  pin(folder: Handle, name: string): OpenHandle;
  list(folder: Handle): Listed[];
  /**
   * A short cut: the names in `one`, and those that only `other` has, less files that have a single name and the same
   * size, time, owner, mode and attributes in both. Undefined where there is no such short cut.
   */
  sift(one: Handle, other: Handle, withOtherOnly: boolean): Sifted | undefined;
  /** Undefined when there is no such entry. */
  stat(folder: Handle, name: string): Stat | undefined;
  statOpen(handle: Handle): Stat;
  readLink(folder: Handle, name: string): string;
  space(folder: Handle): Space;
  /** Equal for two folders if entries can be renamed between them: they share a mount, a subvolume and a quota project. */
  renameScope(folder: Handle): string;

  makeFolder(folder: Handle, name: string): void;
  makeSymlink(folder: Handle, name: string, target: string): void;
  makeSpecial(folder: Handle, name: string, like: Stat): boolean;
  link(from: Place, to: Place): void;
  /** Replaces what is at `to`. */
  rename(from: Place, to: Place): void;
  /** Fails with EEXIST if something is at `to`. */
  renameNew(from: Place, to: Place): boolean;
  exchange(one: Place, other: Place): boolean;
  removeFile(folder: Handle, name: string): void;
  removeFolder(folder: Handle, name: string): void;

  /** -1 leaves the user or the group as it is. */
  setOwner(handle: Handle, uid: number, gid: number): void;
  setMode(handle: Handle, mode: number): void;
  setTimes(handle: Handle, times: Times): void;
  hasAttributes(folder: Handle, name: string): boolean;
  attributes(handle: Handle): Attributes;
  /** Undefined removes it. */
  setAttribute(handle: Handle, name: string, value: string | undefined): void;

  /** Of a file or a folder: see flags.ts. Undefined where the filesystem has none. */
  flags(handle: Handle): number | undefined;
  setFlags(handle: Handle, flags: number): void;

  /** Makes `to` share the blocks of `from`. */
  reflink(from: Handle, to: Handle): boolean;
  /** Copies at the same offset without leaving the kernel. The count of bytes, or undefined where it can't. */
  copyInKernel(from: Handle, to: Handle, offset: number, length: number): number | undefined;
  /** The first stretch of data from `offset` on, empty if only a hole is left. Undefined where holes can't be seen. */
  nextData(file: Handle, offset: number, size: number): [start: number, end: number] | undefined;
  /** Starts writing a range to disk, and waits until the bytes before `settled` are there. Not a sync. */
  writeBack(file: Handle, offset: number, length: number, settled: number): void;
  /** Whether `syncVolume` covers this folder's filesystem. If not, each file and folder needs its own fsync. */
  canSyncVolume(folder: Handle): boolean;
  syncVolume(folder: Handle): void;
  /** Locks the file until its descriptor is closed. False when someone else holds it, unless both share it. */
  tryLock(file: Handle, isShared: boolean): boolean;
}

export async function loadSystem(): Promise<System> {
  if (process.platform === "linux" && !process.env.SALVOR_PORTABLE) {
    try {
      return new (await import("./native.ts")).NativeSystem();
    } catch {
      // No build of koffi for this machine, or an old C library. Each job says that it ran on the portable path.
    }
  }
  return new (await import("./portable.ts")).PortableSystem();
}
