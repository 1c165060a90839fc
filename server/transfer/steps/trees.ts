/** Removing and measuring what a job holds. */
import { protectingFlags } from "../../storage/system/flags.ts";
import { openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { isAbsent, isDenied } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { EntryFailure } from "./failure.ts";
import { flagsOf, protect, unprotect } from "./flags.ts";
import { attempt, ownerAccess } from "./metadata.ts";

/** The flags belong to the file and not to the name, so its other names, in the original, get them back. */
function removeProtectedFile(system: System, parent: Handle, name: string): void {
  using file = system.pin(parent, name);
  const flags = flagsOf(system, file);
  unprotect(system, file, flags);
  try {
    system.removeFile(parent, name);
  } finally {
    if (system.statOpen(file).links > 0) protect(system, file, flags);
  }
}

export function removeTree(system: System, parent: Handle, name: string): void {
  const stat = system.stat(parent, name);
  if (!stat) return;
  if (stat.type !== "folder") {
    if (stat.type === "file" && stat.isProtected) removeProtectedFile(system, parent, name);
    else system.removeFile(parent, name);
    return;
  }
  if (stat.isMountPoint || stat.device !== system.statOpen(parent).device) {
    throw new EntryFailure("another filesystem is mounted inside it");
  }
  if (stat.isProtected || (stat.mode & ownerAccess) !== ownerAccess) {
    using pinned = system.pin(parent, name);
    if (system.statOpen(pinned).type === "folder") {
      unprotect(system, pinned, protectingFlags);
      attempt(() => system.setMode(pinned, ownerAccess));
    }
  }
  emptyFolder(system, parent, name);
  system.removeFolder(parent, name);
}

export function emptyFolder(system: System, parent: Handle, name: string): void {
  using folder = openFolder(system, parent, name);
  for (const entry of system.list(folder)) {
    if (entry.isFolder || !attempt(() => system.removeFile(folder, entry.name))) removeTree(system, folder, entry.name);
  }
}

/** The bytes in the files of a folder, at any depth. Holes, and what can't be read, don't count. */
export function measureTree(system: System, parent: Handle, name: string): number {
  try {
    using folder = openFolder(system, parent, name);
    let bytes = 0;
    for (const entry of system.list(folder)) {
      const stat = entry.isFolder ? undefined : system.stat(folder, entry.name);
      bytes += stat ? Math.min(stat.size, stat.allocated) : measureTree(system, folder, entry.name);
    }
    return bytes;
  } catch (error) {
    if (isAbsent(error) || isDenied(error)) return 0;
    throw error;
  }
}
