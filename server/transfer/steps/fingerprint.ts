/**
 * Recognising the entry that a move made or moved. Its inode number tells best, but a remount or a copy of the volume
 * can change every one. Where the Site does not vouch for the numbers, type, size and time decide, and nothing is
 * destroyed on the strength of those.
 */
import { createHash } from "node:crypto";
import { readSync } from "node:fs";
import type { EntryType } from "../../../contract/entry.ts";
import { openToRead } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import type { Fingerprint } from "../journal/records.ts";
import type { Site } from "./site.ts";

interface Made {
  type: EntryType;
  made: Fingerprint;
  sha256?: string | undefined;
}

type Time = readonly [seconds: number, nanoseconds: number];

/** In nanoseconds: what filesystems and copying tools round times to. FAT's two seconds are the coarsest. */
const timeUnits = [1, 100, 1e3, 1e6, 1e7, 1e9, 2e9];

/** A larger file is not read a second time just to be recognised later. */
export const maxDigestBytes = 16 * 2 ** 20;

export function fingerprintOf({ inode, size, times, mode, uid, gid }: Stat): Fingerprint {
  return [inode, size, times[2], times[3], mode, uid, gid];
}

/** Whether `rounded` is `exact`, or what a coarser clock makes of it. */
export function isRoundingOf(rounded: Time, exact: Time): boolean {
  const distance = Math.abs((rounded[0] - exact[0]) * 1e9 + rounded[1] - exact[1]);
  const fraction = (rounded[0] % 2) * 1e9 + rounded[1];
  return timeUnits.some((unit) => distance < unit && fraction % unit === 0);
}

export function looksLike({ type, size, times }: Stat, { made }: Made): boolean {
  return type === "folder" || (size === made[1] && isRoundingOf([times[2], times[3]], [made[2], made[3]]));
}

/** The same entry. By its inode number that holds whatever was done to it since, as long as it can't have been freed. */
export function isSameEntry(site: Site, stat: Stat | undefined, move: Made): boolean {
  if (stat?.type !== move.type) return false;
  return site.trustsInode(stat) ? stat.inode === move.made[0] : looksLike(stat, move);
}

/** As `isSameEntry`, within the run that staged the move. No remount lies between, so an equal number always counts. */
export function isStillThere(site: Site, stat: Stat | undefined, move: Made): boolean {
  return (stat?.type === move.type && stat.inode === move.made[0]) || isSameEntry(site, stat, move);
}

/** The entry that the job made, as it made it. A folder's size and time move with its contents, so they don't count. */
export function isAsMade(site: Site, stat: Stat | undefined, move: Made): boolean {
  if (!stat || !isSameEntry(site, stat, move)) return false;
  if (move.type === "folder" || !site.trustsInode(stat)) return true;
  return fingerprintOf(stat).every((value, index) => value === move.made[index]);
}

/**
 * For the two entries of a swap that was cut short: whether `one` is the move's own, and `other` is not. They can look
 * alike, as when damage has left a file its size and time. The digest then decides, or else an unchanged inode number.
 */
export function isMadeRatherThan(site: Site, one: Place, other: Place, move: Made): boolean {
  const { system } = site;
  const [first, second] = [system.stat(...one), system.stat(...other)];
  if (!isAsMade(site, first, move)) return false;
  if (!isAsMade(site, second, move)) return true;
  if (move.sha256 !== undefined) {
    const [isFirst, isSecond] = [one, other].map((place) => sha256Of(system, place) === move.sha256);
    if (isFirst !== isSecond) return isFirst === true;
  }
  return first?.inode === move.made[0];
}

export function sha256Of(system: System, place: Place): string {
  using file = openToRead(system, ...place);
  const hash = createHash("sha256");
  const buffer = Buffer.allocUnsafe(64 * 1024);
  for (let count = readSync(file.fd, buffer); count > 0; count = readSync(file.fd, buffer)) {
    hash.update(buffer.subarray(0, count));
  }
  return hash.digest("base64");
}
