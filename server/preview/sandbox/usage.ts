/** How much a running tool has taken. Its processes and files come and go meanwhile, so what has gone counts as 0. */
import { lstat, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

const read = (path: string): Promise<string> => readFile(path, "latin1").catch(() => "");
const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Answers a function that measures a process group. Libraries are left out: the kernel can drop them at any time. */
export function memoryGauge(group: number): () => Promise<number> {
  const strangers = new Set<string>();
  async function bytesOf(pid: string): Promise<number> {
    const stat = await read(`/proc/${pid}/stat`);
    // The name in brackets may hold anything. After it come the state, the parent and the group.
    if (Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[2]) !== group) {
      strangers.add(pid);
      return 0;
    }
    const status = await read(`/proc/${pid}/status`);
    return 1024 * sum([...status.matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s*(\d+)/gm)].map((match) => Number(match[1])));
  }
  return async () => {
    let bytes = 0;
    for (const name of await readdir("/proc").catch(() => [])) {
      if (/^\d+$/.test(name) && !strangers.has(name)) bytes += await bytesOf(name);
    }
    return bytes;
  };
}

export async function folderBytes(folder: string): Promise<number> {
  let bytes = 0;
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name);
    bytes += entry.isDirectory() ? await folderBytes(path) : ((await lstat(path).catch(() => undefined))?.size ?? 0);
  }
  return bytes;
}
