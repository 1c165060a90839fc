/** Node's `availableParallelism` honours a CPU quota under cgroup v2, but can miss one under v1. This reads v1's. */
import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

function read(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

function hasCpu(controllers = ""): boolean {
  return controllers.split(",").includes("cpu");
}

/** A group is held to its own quota and to those of the groups above it. A quota of -1 is none. */
function lowestQuota(mountPoint: string, group: string): number {
  const value = (name: string): number => Number(read(join(mountPoint, group, name)));
  const cpus = value("cpu.cfs_quota_us") / value("cpu.cfs_period_us");
  return Math.min(cpus > 0 ? cpus : Infinity, group === "." ? Infinity : lowestQuota(mountPoint, dirname(group)));
}

/** How many CPUs' worth of time the process may use, such as 1.5. Infinity where cgroup v1 sets no limit. */
export function cpuLimit(processFolder = "/proc/self"): number {
  const fieldsOf = (file: string, separator: string): string[][] =>
    read(join(processFolder, file))
      .split("\n")
      .map((line) => line.split(separator));
  const group = fieldsOf("cgroup", ":")
    .find(([, controllers]) => hasCpu(controllers))
    ?.slice(2)
    .join(":");
  if (group === undefined) return Infinity;
  // The last mount hides earlier ones. A container's starts at its own group, not at the top of the hierarchy.
  const [, , , top, mountPoint] =
    fieldsOf("mountinfo", " ").findLast((fields) => fields.at(-3) === "cgroup" && hasCpu(fields.at(-1))) ?? [];
  if (top === undefined || mountPoint === undefined) return Infinity;
  const below = relative(top, group);
  return lowestQuota(mountPoint, below === "" || below.split("/")[0] === ".." ? "." : below);
}
