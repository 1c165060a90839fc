/** POSIX ACLs, as the kernel gives them in extended attributes. */
import type { Attributes } from "../../storage/system/system.ts";

export const accessAcl = "system.posix_acl_access";
export const defaultAcl = "system.posix_acl_default";

const tags = { owner: 0x01, group: 0x04, mask: 0x10, others: 0x20 } as const;

export function isAcl(name: string): boolean {
  return name.startsWith("system.");
}

export function aclIn(attributes: Attributes, name: string): string | undefined {
  return attributes.find(([other]) => other === name)?.[1];
}

/** A value is a version of 4 bytes, then entries of 8: a tag, permissions and an id. */
function permissionsOf(acl: string, who: keyof typeof tags): number | undefined {
  const entries = Buffer.from(acl, "base64");
  for (let at = 4; at + 8 <= entries.length; at += 8) {
    if (entries.readUInt16LE(at) === tags[who]) return entries.readUInt16LE(at + 2);
  }
  return undefined;
}

/** The permission bits of an entry that has this ACL. */
export function modeOfAcl(acl: string): number {
  const group = permissionsOf(acl, "mask") ?? permissionsOf(acl, "group") ?? 0;
  return ((permissionsOf(acl, "owner") ?? 0) << 6) | (group << 3) | (permissionsOf(acl, "others") ?? 0);
}

/** With an ACL, a mode's group bits are its mask. This is the mode that gives the group no more without the ACL. */
export function withoutMask(mode: number, acl: string | undefined): number {
  const group = acl === undefined ? undefined : permissionsOf(acl, "group");
  return group === undefined ? mode : mode & (~0o070 | (group << 3));
}
