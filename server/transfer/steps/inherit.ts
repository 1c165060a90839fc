/** What a new entry gets from its folder. It is made elsewhere and renamed into place, so the kernel gives it nothing. */
import { inheritedFlags } from "../../storage/system/flags.ts";
import type { Handle, Place } from "../../storage/system/handle.ts";
import type { System } from "../../storage/system/system.ts";
import type { Metadata } from "../journal/records.ts";
import { accessAcl, aclIn, defaultAcl, modeOfAcl, withoutMask } from "./acl.ts";
import { addFlags, dropInheritedFlags, flagsOf } from "./flags.ts";
import { applyMetadata, ownerAccess, readMetadata, setgid } from "./metadata.ts";

export type Inheritance = Omit<Metadata, "times"> & { flags: number };

/**
 * The owner and group are the folder's, so that the application can use the entry. A default ACL works as in acl(5).
 * Without one, the entry has the folder's permissions.
 */
export function inheritanceOf(system: System, folder: Handle, isFolder: boolean): Inheritance {
  const { uid, gid, mode, attributes } = readMetadata(system, folder, system.statOpen(folder));
  const flags = flagsOf(system, folder) & inheritedFlags;
  const acl = aclIn(attributes, defaultAcl);
  if (acl === undefined) {
    const plain = withoutMask(mode, aclIn(attributes, accessAcl));
    return { uid, gid, flags, mode: isFolder ? plain | ownerAccess : plain & 0o666, attributes: [] };
  }
  const names = isFolder ? [accessAcl, defaultAcl] : [accessAcl];
  return {
    ...{ uid, gid, flags },
    mode: isFolder ? modeOfAcl(acl) | (mode & setgid) : modeOfAcl(acl) & 0o666,
    attributes: names.map((name) => [name, acl]),
  };
}

/** Gives a new file or folder what it inherits from `folder`. */
export function takeAfter(system: System, entry: Place, folder: Handle): void {
  using handle = system.pin(...entry);
  const stat = system.statOpen(handle);
  // The application can put something else under a new folder's name.
  if (stat.type !== "file" && stat.type !== "folder") return;
  const inherited = inheritanceOf(system, folder, stat.type === "folder");
  dropInheritedFlags(system, handle);
  addFlags(system, handle, inherited.flags);
  applyMetadata(system, handle, stat.type, { ...inherited, times: stat.times }, readMetadata(system, handle, stat));
}
