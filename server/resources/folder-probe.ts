import { randomUUID } from "node:crypto";
import { rm, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../../contract/errors.ts";
import type { Shortage } from "../../contract/readiness.ts";
import { isProcessResource, shortageCodeOf } from "./exhaustion.ts";

/** With less than this, a small write passes and the next real one fails. */
const leastBytes = 1024 * 1024;

async function tryWrite(folder: string): Promise<void> {
  const file = join(folder, `.salvor-probe-${randomUUID()}`);
  try {
    await writeFile(file, Buffer.alloc(4096, 1), { flag: "wx", mode: 0o600 });
  } finally {
    await rm(file, { force: true });
  }
}

/** Why a folder takes no more, if it does not. It writes a file, since statfs knows nothing of a user's quota. */
export async function probeFolder(folder: string): Promise<Shortage["cause"] | undefined> {
  const room = await statfs(folder).catch(() => undefined);
  const freeBlocks = process.geteuid?.() === 0 ? room?.bfree : room?.bavail;
  // Some filesystems report no blocks at all.
  if (room && room.blocks > 0 && (freeBlocks ?? 0) * room.bsize < leastBytes) return "space";
  try {
    await tryWrite(folder);
    return undefined;
  } catch (error) {
    // The preview cache is made at its first use.
    if (codeOf(error) === "ENOENT") return undefined;
    const code = shortageCodeOf(error) ?? "failure";
    if (isProcessResource(code)) return undefined;
    return code === "space" && room && room.files > 0 && room.ffree === 0 ? "inodes" : code;
  }
}
