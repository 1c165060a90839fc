/** Magic numbers from statfs(2). */
export const filesystems = {
  btrfs: 0x9123683e,
  ext4: 0xef53,
  nfs: 0x6969,
  overlay: 0x794c7630,
  tmpfs: 0x01021994,
  xfs: 0x58465342,
  zfs: 0x2fc12fc1,
} as const;
