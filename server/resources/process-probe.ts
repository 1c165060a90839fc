/** How near the process is to its limits. It reads only /proc and cgroup v2, which never block. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type ProcessResource, shortageCodeOf } from "./exhaustion.ts";

/** At the limit itself, the server could no longer accept the connection that asks. */
const nearlyAll = 0.95;

/** NaN where the file has no such number, as for a limit of "max". */
function numberIn(file: string, pattern = /^(\d+)$/m): number {
  return Number(pattern.exec(readFileSync(file, "utf8"))?.[1]);
}

function ownCgroup(): string {
  return join("/sys/fs/cgroup", /^0::(.*)$/m.exec(readFileSync("/proc/self/cgroup", "utf8"))?.[1] ?? "");
}

const shareUsed: Record<ProcessResource, (cgroup: () => string) => number> = {
  "open-files": () => readdirSync("/proc/self/fd").length / numberIn("/proc/self/limits", /^Max open files +(\d+)/m),
  threads: (cgroup) => numberIn(join(cgroup(), "pids.current")) / numberIn(join(cgroup(), "pids.max")),
  memory(cgroup) {
    // Not memory.current: that counts cached files, which the kernel gives back.
    const stat = join(cgroup(), "memory.stat");
    return (numberIn(stat, /^anon (\d+)/m) + numberIn(stat, /^shmem (\d+)/m)) / numberIn(join(cgroup(), "memory.max"));
  },
};

/** False where the system does not tell. */
export function isNearLimit(resource: ProcessResource, cgroup = ownCgroup): boolean {
  try {
    return shareUsed[resource](cgroup) >= nearlyAll;
  } catch (error) {
    return shortageCodeOf(error) === resource;
  }
}
