import type { Journal } from "../journal/journal.ts";
import type { TransferPool } from "../pool.ts";
import type { Where } from "../steps/mounts.ts";

/** The tops of the filesystems inside the original that a job wrote to, and that have been unmounted or moved since. */
export async function findUnreachable(pool: TransferPool, where: Where, journal: Journal): Promise<string[]> {
  const absent = await pool.run("listAbsentMounts", where);
  if (absent.length === 0) return [];
  // The job never had a folder on one that it could not write to.
  const used = new Set<string | undefined>();
  for await (const { record } of journal.staged.records()) for (const { mount } of record.moves) used.add(mount);
  return absent.filter((mount) => used.has(mount)).sort();
}
