import fs, { type BigIntStats, constants } from "node:fs";
import { codeOf } from "../../../contract/errors.ts";
import { nameFromBytes } from "../../../contract/names.ts";
import { localFilesystems } from "./filesystems.ts";
import {
  type Handle,
  hasDescriptorPaths,
  noDescriptor,
  OpenHandle,
  type Place,
  pathIn,
  pathOf,
  systemName,
} from "./handle.ts";
import { type Stat, type Times, typeOfFormat } from "./stat.ts";
import type { Attributes, Listed, Sifted, Space, System } from "./system.ts";

export const O_PATH = 0o10000000;
export const O_NOATIME = constants.O_NOATIME ?? 0;

function unsupported(what: string): Error {
  return Object.assign(new Error(`${what} is not supported here`), { code: "ENOTSUP" });
}

function splitTime(nanoseconds: bigint): [number, number] {
  const fraction = ((nanoseconds % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  return [Number((nanoseconds - fraction) / 1_000_000_000n), Number(fraction)];
}

/** Text, since Node takes a negative number to mean "now". A double is coarse, so it aims at mid-microsecond. */
function timeAsText(seconds: number, nanoseconds: number): string {
  return String(seconds + (Math.floor(nanoseconds / 1000) + 0.5) / 1e6);
}

function toStat(stats: BigIntStats): Stat {
  const format = Number(stats.mode) & constants.S_IFMT;
  return {
    type: typeOfFormat(format),
    format,
    mode: Number(stats.mode) & 0o7777,
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    size: Number(stats.size),
    allocated: Number(stats.blocks) * 512,
    links: Number(stats.nlink),
    inode: String(BigInt.asUintN(64, stats.ino)),
    device: Number(stats.dev),
    deviceNumber: Number(stats.rdev),
    times: [...splitTime(stats.atimeNs), ...splitTime(stats.mtimeNs)],
    changed: Number(stats.ctimeNs / 1000n) / 1000,
    isProtected: false,
    isMountPoint: false,
  };
}

/**
 * The system calls on node:fs alone. It keeps times to the microsecond, sees no extended attributes, and makes no
 * pipes or devices. Without /proc it works from paths, and so can't rule out a race with a swapped folder.
 */
export class PortableSystem implements System {
  readonly native: boolean = false;

  open(folder: Handle, name: string, flags: number, mode = 0o600): OpenHandle {
    const path = pathIn(folder, name);
    try {
      return new OpenHandle(fs.openSync(path, flags | constants.O_NOFOLLOW, mode), path);
    } catch (error) {
      // Only a file's owner may ask that its access time be left alone.
      if (codeOf(error) === "EPERM" && flags & O_NOATIME) return this.open(folder, name, flags & ~O_NOATIME, mode);
      throw error;
    }
  }

  pin(folder: Handle, name: string): OpenHandle {
    const path = pathIn(folder, name);
    if (hasDescriptorPaths) return new OpenHandle(fs.openSync(path, O_PATH | constants.O_NOFOLLOW), path, true);
    fs.lstatSync(path);
    return new OpenHandle(noDescriptor, path, true);
  }

  list(folder: Handle): Listed[] {
    return fs
      .readdirSync(pathOf(folder), { encoding: "buffer", withFileTypes: true })
      .map((entry) => ({ name: nameFromBytes(entry.name), isFolder: entry.isDirectory() }));
  }

  sift(_one: Handle, _other: Handle, _withOtherOnly: boolean): Sifted | undefined {
    return undefined;
  }

  stat(folder: Handle, name: string): Stat | undefined {
    const stats = fs.lstatSync(pathIn(folder, name), { bigint: true, throwIfNoEntry: false });
    return stats && toStat(stats);
  }

  statOpen(handle: Handle): Stat {
    const options = { bigint: true } as const;
    return toStat(
      handle.fd === noDescriptor ? fs.lstatSync(pathOf(handle), options) : fs.fstatSync(handle.fd, options),
    );
  }

  readLink(folder: Handle, name: string): string {
    return nameFromBytes(fs.readlinkSync(pathIn(folder, name), "buffer"));
  }

  space(folder: Handle): Space {
    const { bsize, blocks, bavail, files, ffree, type } = fs.statfsSync(pathOf(folder));
    const magic = type >>> 0;
    // FUSE and network filesystems put zeros where they have no figure.
    const countsInodes = files > 0 && (ffree > 0 || localFilesystems.has(magic));
    const freeBytes = blocks > 0 ? bavail * bsize : Infinity;
    return { blockSize: bsize, freeBytes, freeInodes: countsInodes ? ffree : Infinity, magic };
  }

  renameScope(folder: Handle): string {
    // A bind mount has the device of its source, so only the mount's own id sets it apart.
    const info = hasDescriptorPaths ? fs.readFileSync(`/proc/self/fdinfo/${folder.fd}`, "latin1") : "";
    return `${this.statOpen(folder).device} ${/^mnt_id:\s*(\d+)/m.exec(info)?.[1]}`;
  }

  makeFolder(folder: Handle, name: string): void {
    fs.mkdirSync(pathIn(folder, name), 0o700);
  }

  makeSymlink(folder: Handle, name: string, target: string): void {
    fs.symlinkSync(systemName(target), pathIn(folder, name));
  }

  makeSpecial(_folder: Handle, _name: string, _like: Stat): boolean {
    return false;
  }

  link(from: Place, to: Place): void {
    // Elsewhere link(2) follows a symlink.
    if (process.platform !== "linux" && this.stat(...from)?.type === "symlink") throw unsupported("Linking a symlink");
    fs.linkSync(pathIn(...from), pathIn(...to));
  }

  rename(from: Place, to: Place): void {
    fs.renameSync(pathIn(...from), pathIn(...to));
  }

  renameNew(_from: Place, _to: Place): boolean {
    return false;
  }

  exchange(_one: Place, _other: Place): boolean {
    return false;
  }

  removeFile(folder: Handle, name: string): void {
    fs.unlinkSync(pathIn(folder, name));
  }

  removeFolder(folder: Handle, name: string): void {
    fs.rmdirSync(pathIn(folder, name));
  }

  setOwner(handle: Handle, uid: number, gid: number): void {
    if (!handle.pinned) fs.fchownSync(handle.fd, uid, gid);
    else (hasDescriptorPaths ? fs.chownSync : fs.lchownSync)(pathOf(handle), uid, gid);
  }

  setMode(handle: Handle, mode: number): void {
    if (handle.pinned) fs.chmodSync(pathOf(handle), mode);
    else fs.fchmodSync(handle.fd, mode);
  }

  setTimes(handle: Handle, times: Times): void {
    const [accessed, modified] = [timeAsText(times[0], times[1]), timeAsText(times[2], times[3])];
    if (!handle.pinned) fs.futimesSync(handle.fd, accessed, modified);
    else (hasDescriptorPaths ? fs.utimesSync : fs.lutimesSync)(pathOf(handle), accessed, modified);
  }

  hasAttributes(_folder: Handle, _name: string): boolean {
    return false;
  }

  attributes(_handle: Handle): Attributes {
    return [];
  }

  setAttribute(_handle: Handle, name: string, value: string | undefined): void {
    if (value !== undefined) throw unsupported(`Setting ${name}`);
  }

  flags(_handle: Handle): number | undefined {
    return undefined;
  }

  setFlags(_handle: Handle, _flags: number): void {
    throw unsupported("Setting inode flags");
  }

  reflink(_from: Handle, _to: Handle): boolean {
    return false;
  }

  copyInKernel(_from: Handle, _to: Handle, _offset: number, _length: number): number | undefined {
    return undefined;
  }

  nextData(_file: Handle, _offset: number, _size: number): [number, number] | undefined {
    return undefined;
  }

  writeBack(file: Handle, _offset: number, _length: number, settled: number): void {
    if (settled > 0) fs.fdatasyncSync(file.fd);
  }

  canSyncVolume(_folder: Handle): boolean {
    return false;
  }

  syncVolume(folder: Handle): void {
    fs.fsyncSync(folder.fd);
  }

  tryLock(_file: Handle, _isShared: boolean): boolean {
    throw unsupported("Locking a descriptor");
  }
}
