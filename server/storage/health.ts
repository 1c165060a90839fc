import type { StatsFs } from "node:fs";
import { statfs } from "node:fs/promises";
import { codeOf, messageOf } from "../../contract/errors.ts";
import type { Health } from "../../contract/location.ts";
import type { Root } from "./volume/root.ts";

/** How long a location has to answer before it counts as down. */
export const healthSeconds = 5;

export function unreachable(message: string): Health {
  return { reachable: false, message, usedBytes: null, totalBytes: null, canUndo: null };
}

/** A call to a hung mount never returns and holds one of Node's few threads, so each volume has one at most. */
const pending = new WeakMap<Root, Promise<StatsFs>>();

export async function volumeHealth(root: Root, writable: boolean, signal: AbortSignal): Promise<Health> {
  signal.throwIfAborted();
  const asking = pending.get(root) ?? statfs(root.directory).finally(() => pending.delete(root));
  pending.set(root, asking);
  const late = Promise.withResolvers<never>();
  using _timer = setTimeout(() => late.reject(new Error(`no answer in ${healthSeconds} s`)), healthSeconds * 1000);
  try {
    const { bsize, blocks, bfree, bavail } = await Promise.race([asking, late.promise]);
    const usedBytes = (blocks - bfree) * bsize;
    // As `df` counts: the blocks that are reserved for root are not room.
    return { reachable: true, message: null, usedBytes, totalBytes: usedBytes + bavail * bsize, canUndo: writable };
  } catch (error) {
    return unreachable(`The volume can't be read (${codeOf(error) ?? messageOf(error)}). Check that it is mounted.`);
  }
}
