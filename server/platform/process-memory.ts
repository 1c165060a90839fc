/** What processes hold that the kernel cannot take back. They come and go meanwhile, so what has gone counts as 0. */
import { readFileSync } from "node:fs";
import { readdir } from "node:fs/promises";

function read(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

/** Libraries are left out: processes share them, and the kernel can drop them at any time. */
export function memoryOf(pid: number | string): number {
  const fields = read(`/proc/${pid}/status`).matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm);
  return 1024 * fields.reduce((sum, [, kibibytes]) => sum + Number(kibibytes), 0);
}

/** Answers a function that measures a process group. */
export function groupGauge(group: number): () => Promise<number> {
  const strangers = new Set<string>();
  return async () => {
    let bytes = 0;
    for (const pid of await readdir("/proc").catch(() => [])) {
      if (!/^\d+$/.test(pid) || strangers.has(pid)) continue;
      const stat = read(`/proc/${pid}/stat`);
      // The name in brackets may hold anything. After it come the state, the parent and the group.
      if (Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[2]) === group) bytes += memoryOf(pid);
      else strangers.add(pid);
    }
    return bytes;
  };
}
