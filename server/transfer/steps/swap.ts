/** Atomic ways to put an entry at a path, and what to do about one that a crash cut short. */
import { randomUUID } from "node:crypto";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import { isOneFile, type Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { attempt } from "./metadata.ts";

/** False where the user or the filesystem can't make that link. Some FUSE filesystems say so with EIO. */
export function tryLink(system: System, from: Place, to: Place): boolean {
  try {
    return attempt(() => system.link(from, to));
  } catch (error) {
    if (hasCode(error, "EIO")) return false;
    throw error;
  }
}

/** Moves an entry to where nothing is. Fails with EEXIST otherwise. */
export function moveNew(system: System, from: Place, to: Place): void {
  if (system.renameNew(from, to)) return;
  // NFS has no flags for rename, but its link never replaces.
  if (system.stat(...from)?.type !== "folder" && tryLink(system, from, to)) {
    system.removeFile(...from);
    return;
  }
  if (system.stat(...to)) throw Object.assign(new Error("It exists"), { code: "EEXIST" });
  system.rename(from, to);
}

/** `incoming` goes to `target`, and what was there goes to `aside`, which must be free. */
export interface Swap {
  incoming: Place;
  target: Place;
  aside: Place;
}

/** On failure everything is where it was. */
export function swap(system: System, { incoming, target, aside }: Swap): void {
  // The exchange happens from `aside`, so that the old entry is never in a place that clean-up empties.
  system.rename(incoming, aside);
  let exchanged = false;
  try {
    exchanged = system.exchange(aside, target);
  } finally {
    if (!exchanged) system.rename(aside, incoming);
  }
  if (exchanged) return;

  const hasFolder = [incoming, target].some((place) => system.stat(...place)?.type === "folder");
  const linked = !hasFolder && tryLink(system, target, aside);
  // With neither an exchange nor a link, the path is empty between two renames.
  if (!linked) system.rename(target, aside);
  try {
    if (linked) system.rename(incoming, target);
    else moveNew(system, incoming, target);
  } catch (error) {
    rollBack(system, target, aside);
    throw error;
  }
}

export function rollBack(system: System, target: Place, aside: Place): void {
  const now = system.stat(...target);
  if (!now) moveNew(system, aside, target);
  else if (isOneFile(now, system.stat(...aside))) system.removeFile(...aside);
  // The application has put something there since. The older entry stays kept, and frees its name for another try.
  else keepApart(system, aside);
}

/** Frees a name in `kept/`, and loses nothing. */
export function keepApart(system: System, aside: Place): void {
  system.rename(aside, [aside[0], `${aside[1]}.${randomUUID()}`]);
}

/** Whether a swap that may have been cut short took place. If not, everything is put back where it was. */
export function settleSwap(
  system: System,
  { incoming, target, aside }: Swap,
  isIncoming: (stat: Stat) => boolean,
): boolean {
  const held = system.stat(...aside);
  if (!held) return false;
  const waiting = system.stat(...incoming);
  if (waiting?.type !== "folder" && isOneFile(waiting, system.stat(...target))) {
    // `moveNew` had made its link, and not yet dropped the first name.
    system.removeFile(...incoming);
    return true;
  }
  if (waiting) rollBack(system, target, aside);
  else if (isIncoming(held)) system.rename(aside, incoming);
  else return true;
  return false;
}
