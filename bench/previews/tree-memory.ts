import { readdirSync, readFileSync } from "node:fs";

function read(file: string): string {
  try {
    return readFileSync(file, "latin1");
  } catch {
    return "";
  }
}

export function childrenOf(pid: string): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => read(`/proc/${pid}/task/${task}/children`).match(/\d+/g) ?? [],
    );
  } catch {
    return [];
  }
}

export interface TreeMemory {
  /** What the kernel cannot take back, which is what gets a pod killed. */
  own: number;
  /** That, and the pages of programs and libraries. */
  all: number;
}

/** Megabytes of a process and all below it. A page that several share counts once. */
export function treeMemory(pid: string): TreeMemory {
  const rollup = read(`/proc/${pid}/smaps_rollup`);
  const field = (name: string): number =>
    (Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(rollup)?.[1] ?? 0) * 1024) / 1e6;
  return childrenOf(pid)
    .map(treeMemory)
    .reduce((sum, { own, all }) => ({ own: sum.own + own, all: sum.all + all }), {
      own: field("Pss_Anon") + field("Pss_Shmem"),
      all: field("Pss"),
    });
}
