import type { EntryType } from "../../../contract/entry.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { Fingerprint } from "../journal/records.ts";

interface Made {
  type: EntryType;
  made: Fingerprint;
}

export function fingerprintOf({ inode, size, times, mode, uid, gid }: Stat): Fingerprint {
  return [inode, size, times[2], times[3], mode, uid, gid];
}

/** The same inode, whatever has been done to it since. Sound only while that inode can't have been freed. */
export function isSameInode(stat: Stat | undefined, { type, made }: Made): stat is Stat {
  return stat?.type === type && stat.inode === made[0];
}

/** The entry that the job made, as it made it. A folder's size and time move with its contents, so they don't count. */
export function isAsMade(stat: Stat | undefined, move: Made): boolean {
  if (!isSameInode(stat, move)) return false;
  return move.type === "folder" || fingerprintOf(stat).every((value, index) => value === move.made[index]);
}
