import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { type LoopVolume, loopVolume } from "./loop-volume.ts";
import { needsRoot, sh } from "./scratch.ts";

test.for([
  ["ext4", "ext4"],
  ["xfs", "xfs"],
  ["btrfs", "btrfs"],
  ["exfat", "fuseblk"],
] as const)("a volume of %s keeps its files over a remount", ([type, mountedAs], context) => {
  needsRoot(context, "A loop device");
  const { folder, remount } = loopVolume({ type });
  writeFileSync(join(folder, "file"), "kept");
  remount();
  expect(sh(folder, "findmnt -no FSTYPE --mountpoint $PWD; cat file")).toBe(`${mountedAs}\nkept`);
});

test("what runs on after its test has ended can neither write at the volume's path nor mount it again", (context) => {
  needsRoot(context, "A loop device");
  // These hooks run last to first, so this one runs after the volume's own.
  onTestFinished(() => {
    expect(() => mkdirSync(join(volume.folder, "late"), { recursive: true })).toThrow("ENOTDIR");
    expect(volume.reboot).toThrow("umount");
    expect(readFileSync("/proc/self/mountinfo", "utf8")).not.toContain(basename(dirname(volume.image)));
  });
  const volume: LoopVolume = loopVolume();
});
