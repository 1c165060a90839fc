import { constants } from "node:fs";
import type { EntryType } from "../../../contract/entry.ts";

/** Seconds and nanoseconds of the last access, then of the last modification. */
export type Times = [number, number, number, number];

export interface Stat {
  type: EntryType;
  /** The S_IFMT bits, which tell the special types apart. */
  format: number;
  /** Permission bits, with setuid, setgid and sticky. */
  mode: number;
  uid: number;
  gid: number;
  size: number;
  /** Bytes on disk, which is less than the size when there are holes. */
  allocated: number;
  links: number;
  /** Decimal, since some filesystems use all 64 bits. */
  inode: string;
  device: number;
  /** The device that a special file stands for. */
  deviceNumber: number;
  times: Times;
  /** The inode's last change, in milliseconds. Unlike `times`, no program can set it. */
  changed: number;
  /** Immutable or append-only. Only the native calls can tell. */
  isProtected: boolean;
  /** Only the native calls can tell. */
  isMountPoint: boolean;
}

export function typeOfFormat(format: number): EntryType {
  if (format === constants.S_IFREG) return "file";
  if (format === constants.S_IFDIR) return "folder";
  return format === constants.S_IFLNK ? "symlink" : "special";
}

/** Two names of one file, both seen just now. The count guards against filesystems that give all files one number. */
export function isOneFile(one: Stat | undefined, other: Stat | undefined): boolean {
  return one !== undefined && one.links > 1 && one.inode === other?.inode && one.device === other.device;
}

export function sameModified(one: Times, other: Times): boolean {
  return one[2] === other[2] && one[3] === other[3];
}

const latestDate = 253_402_300_799_000;

/** Milliseconds, within the range that a date can show. */
export function modifiedOf({ times }: Stat): number {
  return Math.max(-latestDate / 10, Math.min(latestDate, times[2] * 1000 + Math.floor(times[3] / 1e6)));
}

/** A folder's own size tells nothing about its contents. */
export function sizeOf(stat: Stat): number {
  return stat.type === "folder" ? 0 : stat.size;
}

/** A tag that changes whenever the file does. It ends in "-1" so that no client takes it for an MD5. */
export function etagOf(stat: Stat): string {
  const parts = [BigInt(stat.inode), stat.size, stat.times[2], stat.times[3]];
  return `"${parts.map((part) => part.toString(16)).join("x")}-1"`;
}
