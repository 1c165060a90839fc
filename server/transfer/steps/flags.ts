/** Reading and giving the inode flags of files and folders, as far as the user's rights and the filesystem allow. */
import { chosenFlags, inheritedFlags, inodeFlags, protectingFlags } from "../../storage/system/flags.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { hasCode, isDenied } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { attempt } from "./metadata.ts";

function storedFlags(system: System, handle: Handle): number | undefined {
  try {
    return system.flags(handle);
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error;
  }
}

export function flagsOf(system: System, handle: Handle): number {
  return (storedFlags(system, handle) ?? 0) & chosenFlags;
}

function changeFlags(system: System, handle: Handle, change: (flags: number) => number): boolean {
  const present = storedFlags(system, handle);
  if (present === undefined) return false;
  const wanted = change(present);
  if (wanted === present) return true;
  try {
    // Some filesystems answer that all is well, and drop a flag.
    return attempt(() => system.setFlags(handle, wanted)) && flagsOf(system, handle) === (wanted & chosenFlags);
  } catch (error) {
    if (hasCode(error, "ENOTTY", "ENOTDIR", "ENOTEMPTY")) return false;
    throw error;
  }
}

/** Answers whether the entry has all of them now. Each goes by itself, so that one refusal costs no other. */
export function addFlags(system: System, handle: Handle, flags: number): boolean {
  let hasAll = true;
  for (let rest = flags; rest !== 0; rest &= rest - 1) {
    if (!changeFlags(system, handle, (present) => present | (rest & -rest))) hasAll = false;
  }
  return hasAll;
}

/**
 * What is made in a job's folders has the flags of its filesystem's top, which its own folder may lack.
 * Those that can't be given once an entry has content stay: a backup tool that drops them leaves no other way to them.
 */
export function dropInheritedFlags(system: System, entry: Handle): void {
  const dropped = inheritedFlags & ~(inodeFlags.noCopyOnWrite | inodeFlags.caseFold);
  changeFlags(system, entry, (present) => present & ~dropped);
}

/** Immutable and append-only go together, since ext4 takes no other flag after the first. */
export function protect(system: System, handle: Handle, flags: number): boolean {
  return changeFlags(system, handle, (present) => present | (flags & protectingFlags));
}

export function unprotect(system: System, handle: Handle, flags: number): boolean {
  return changeFlags(system, handle, (present) => present & ~(flags & protectingFlags));
}
