/** The inode flags that chattr(1) sets, by their values in linux/fs.h. */
export const inodeFlags = {
  secureDelete: 0x1,
  undelete: 0x2,
  compress: 0x4,
  sync: 0x8,
  immutable: 0x10,
  appendOnly: 0x20,
  noDump: 0x40,
  noAccessTime: 0x80,
  noCompress: 0x400,
  journalData: 0x4000,
  noTail: 0x8000,
  folderSync: 0x10000,
  topFolder: 0x20000,
  verity: 0x100000,
  noCopyOnWrite: 0x800000,
  directAccess: 0x2000000,
  caseFold: 0x40000000,
} as const;

/** The flags that someone chose for an entry. The others tell how its filesystem happens to store it. */
export const chosenFlags = Object.values(inodeFlags).reduce((all: number, flag) => all | flag, 0);

/** With either of these an entry can't be renamed, linked, removed or given other metadata, even by root. */
export const protectingFlags = inodeFlags.immutable | inodeFlags.appendOnly;

/** The flags that ext4, XFS and btrfs hand from a folder to what is made in it. */
export const inheritedFlags =
  inodeFlags.compress |
  inodeFlags.sync |
  inodeFlags.noDump |
  inodeFlags.noAccessTime |
  inodeFlags.noCompress |
  inodeFlags.noCopyOnWrite |
  inodeFlags.caseFold;
