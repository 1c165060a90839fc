/** Magic numbers from statfs(2). */
export const filesystems = {
  btrfs: 0x9123683e,
  ext4: 0xef53,
  fuse: 0x65735546,
  nfs: 0x6969,
  overlay: 0x794c7630,
  tmpfs: 0x01021994,
  xfs: 0x58465342,
  zfs: 0x2fc12fc1,
} as const;

const { btrfs, ext4, nfs, overlay, tmpfs, xfs, zfs } = filesystems;

/** Those whose figures come from the kernel itself. */
export const localFilesystems: ReadonlySet<number> = new Set([btrfs, ext4, overlay, tmpfs, xfs, zfs]);

/** Those on which an entry has one inode number for life. FUSE, SMB and FAT make numbers up at each mount. */
export const filesystemsWithLastingInodes: ReadonlySet<number> = new Set([btrfs, ext4, nfs, tmpfs, xfs, zfs]);

/** Where syncfs is known to reach the disk. FUSE, for one, doesn't pass it on. */
export const filesystemsSyncedWhole: ReadonlySet<number> = new Set([btrfs, ext4, nfs, overlay, tmpfs, xfs, zfs]);
