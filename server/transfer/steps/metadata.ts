import type { Lost } from "../../../contract/job.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { Stat, Times } from "../../storage/system/stat.ts";
import type { Attributes, System } from "../../storage/system/system.ts";
import type { Metadata } from "../journal/records.ts";
import { accessAcl, aclIn, isAcl, withoutMask } from "./acl.ts";

const setuid = 0o4000;
export const setgid = 0o2000;
export const ownerAccess = 0o700;

export function readMetadata(system: System, handle: Handle, { uid, gid, mode, times }: Stat): Metadata {
  return { uid, gid, mode, times, attributes: system.attributes(handle) };
}

/** Runs a call that the user's rights or the filesystem may refuse, and answers whether it went through. */
export function attempt(call: () => void): boolean {
  try {
    call();
    return true;
  } catch (error) {
    // EINVAL: an id that the user namespace doesn't map. E2BIG and ERANGE: an attribute too large for this filesystem.
    if (hasCode(error, "EPERM", "EACCES", "ENOTSUP", "ENOSYS", "EINVAL", "E2BIG", "ERANGE", "EMLINK")) return false;
    throw error;
  }
}

export function closeEnough(system: System, one: Times, other: Times): boolean {
  const nanoseconds = Math.abs((one[2] - other[2]) * 1e9 + one[3] - other[3]);
  return nanoseconds <= (system.native ? 0 : 2000);
}

/** What differs between an entry and what it should have been. */
export function lostOf(system: System, stat: Stat, wanted: Metadata): Lost[] {
  const lost: Lost[] = [];
  if (stat.uid !== wanted.uid) lost.push("owner");
  if (stat.gid !== wanted.gid) lost.push("group");
  if (stat.mode !== wanted.mode && stat.type !== "symlink") lost.push("mode");
  if (!closeEnough(system, stat.times, wanted.times)) lost.push("times");
  return lost;
}

function setAttributes(system: System, handle: Handle, wanted: Attributes, present: Attributes): boolean {
  const stale = present.filter(([name]) => !wanted.some(([other]) => other === name));
  // An ACL goes last, since it can take away the write permission that the others need.
  const ordered = wanted.toSorted(([one], [other]) => Number(isAcl(one)) - Number(isAcl(other)));
  return [...stale.map(([name]) => [name, undefined] as const), ...ordered]
    .map(([name, value]) => {
      try {
        return attempt(() => system.setAttribute(handle, name, value));
      } catch (error) {
        // ext4 says "no space" for attributes that don't fit in one block, however empty the disk is.
        if (hasCode(error, "ENOSPC") && system.space(handle).freeBytes > 2 ** 20) return false;
        throw error;
      }
    })
    .every(Boolean);
}

/**
 * Gives an entry as much of `wanted` as may be given. `present` is what it has now, where that is known.
 * The owner goes first, since chown clears setuid bits and file capabilities.
 */
export function applyMetadata(
  system: System,
  handle: Handle,
  type: Stat["type"],
  wanted: Metadata,
  present: Pick<Metadata, "uid" | "gid" | "attributes">,
): { stat: Stat; lost: Lost[] } {
  let mode = wanted.mode;
  const sameOwner = present.uid === wanted.uid && present.gid === wanted.gid;
  if (!sameOwner && !attempt(() => system.setOwner(handle, wanted.uid, wanted.gid))) {
    const hasGroup = present.gid === wanted.gid || attempt(() => system.setOwner(handle, -1, wanted.gid));
    // With another owner these bits would hand out that owner's rights.
    if (type !== "folder") mode &= ~((present.uid === wanted.uid ? 0 : setuid) | (hasGroup ? 0 : setgid));
  }
  let hasAttributes = true;
  if (wanted.attributes.length > 0 || present.attributes.length > 0) {
    if (type !== "symlink") attempt(() => system.setMode(handle, (mode & 0o777) | 0o600));
    hasAttributes = setAttributes(system, handle, wanted.attributes, present.attributes);
    const acl = hasAttributes ? undefined : aclIn(wanted.attributes, accessAcl);
    if (acl && !attempt(() => system.setAttribute(handle, accessAcl, acl))) mode = withoutMask(mode, acl);
  }
  if (type !== "symlink") attempt(() => system.setMode(handle, mode));
  attempt(() => system.setTimes(handle, wanted.times));
  const stat = system.statOpen(handle);
  const lost = lostOf(system, stat, wanted);
  return { stat, lost: hasAttributes ? lost : [...lost, "attributes"] };
}

/** Salvor's folders are no part of the user's tree, so their coming and going leaves the parent's time alone. */
export function keepingTimes(system: System, parent: Handle, change: () => void, ...harmless: string[]): boolean {
  const { times } = system.statOpen(parent);
  try {
    change();
  } catch (error) {
    if (hasCode(error, ...harmless)) return false;
    throw error;
  }
  attempt(() => system.setTimes(parent, times));
  return true;
}
