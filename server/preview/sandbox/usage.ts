import { lstat, readdir } from "node:fs/promises";
import { join } from "node:path";

/** A running tool's files come and go meanwhile, so what has gone counts as 0. */
export async function folderBytes(folder: string): Promise<number> {
  let bytes = 0;
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name);
    bytes += entry.isDirectory() ? await folderBytes(path) : ((await lstat(path).catch(() => undefined))?.size ?? 0);
  }
  return bytes;
}
