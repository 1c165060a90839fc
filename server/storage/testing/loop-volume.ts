import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./scratch.ts";

/** For each filesystem, a size that its mkfs accepts, and the options that it always gets. */
const filesystems = {
  // The machine's mke2fs.conf may ask for a kernel panic on errors, and these volumes are damaged on purpose.
  ext4: { megabytes: 64, options: ["-b", "4096", "-m", "0", "-e", "continue"] },
  xfs: { megabytes: 320, options: [] },
  btrfs: { megabytes: 128, options: [] },
  exfat: { megabytes: 64, options: [] },
};

export interface LoopVolumeOptions {
  type?: keyof typeof filesystems;
  megabytes?: number;
  /** More options for mkfs. */
  options?: string[];
}

export interface LoopVolume {
  folder: string;
  /** The file behind the loop device. */
  image: string;
  /** Mounts the disk as the next boot would find it. */
  reboot(): void;
  /** Unmounts cleanly and mounts again. On exFAT this changes the inode numbers. */
  remount(): void;
}

function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: "utf8", stdio: "pipe" }).trim();
}

function mountExfat(image: string, folder: string): void {
  const device = run("losetup", "--find", "--show", image);
  try {
    run("mount.exfat-fuse", device, folder);
  } finally {
    // A device that is in use stays until its last user has gone, so even a killed test leaves none behind.
    run("losetup", "--detach", device);
  }
}

/** Moves a folder away and puts an empty file at its path, so that nothing can be created below that path again. */
function replaceWithFile(folder: string, movedTo: string): void {
  renameSync(folder, movedTo);
  writeFileSync(folder, "", { flag: "wx" });
}

/**
 * A real filesystem of its own on a loop device, unmounted when the test ends. It needs root.
 *
 * The body of a test that has timed out runs on, and so may its children. The volume's path is therefore blocked
 * before the unmount, or else what they write next would land on the machine's own disk.
 */
export function loopVolume({ type = "ext4", megabytes, options = [] }: LoopVolumeOptions = {}): LoopVolume {
  const home = scratch();
  const parent = realpathSync(mkdtempSync(join(tmpdir(), "salvor-volume-")));
  const [image, folder] = [join(home, "image"), join(parent, "volume")];
  // The mount moves along into the scratch folder, whose removal comes next and unmounts it.
  onTestFinished(() => replaceWithFile(parent, join(home, "ended")));

  function mount(): void {
    if (type === "exfat") mountExfat(image, folder);
    else run("mount", "-o", "loop", image, folder);
  }

  // Another test's mount namespace can keep the old filesystem alive, and a second mount of the same file would then
  // be that very one. So it is a copy that is mounted.
  function reboot(): void {
    run("umount", folder);
    run("cp", "--sparse=always", image, `${image}.next`);
    renameSync(`${image}.next`, image);
    mount();
  }

  function remount(): void {
    run("sync", "--file-system", folder);
    reboot();
  }

  run("chmod", "755", parent);
  mkdirSync(folder);
  run("truncate", "-s", `${megabytes ?? filesystems[type].megabytes}M`, image);
  run(`mkfs.${type}`, ...filesystems[type].options, ...options, image);
  mount();
  return { folder, image, reboot, remount };
}
