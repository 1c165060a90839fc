import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./scratch.ts";

/** A real filesystem of its own on a loop device, unmounted when the test ends. It needs root. */
export function loopVolume({ megabytes = 64, type = "ext4", options = [] as string[] } = {}) {
  const home = scratch();
  const [image, folder] = [join(home, "image"), join(home, "volume")];
  mkdirSync(folder);
  execFileSync("truncate", ["-s", `${megabytes}M`, image]);
  execFileSync(`mkfs.${type}`, ["-q", ...(type === "ext4" ? ["-b", "4096", "-m", "0"] : []), ...options, image], {
    stdio: "pipe",
  });
  const mount = () => execFileSync("mount", ["-o", "loop", image, folder]);
  mount();
  onTestFinished(() => void execFileSync("umount", ["--lazy", folder]));
  return {
    folder,
    /**
     * Mounts a copy of the disk, as the next boot would find it. Another test's mount namespace can keep the old
     * filesystem alive, and a second mount of the same file would then be that very one.
     */
    reboot() {
      execFileSync("umount", [folder]);
      execFileSync("cp", ["--sparse=always", image, `${image}.next`]);
      renameSync(`${image}.next`, image);
      mount();
    },
  };
}
