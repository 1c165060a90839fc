import { dirname, relative } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { openRoot } from "../../storage/volume/root.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Journal } from "../engine.ts";
import { run } from "./child.ts";
import { type LiveFile, locate, requireWritable } from "./live-file.ts";
import { readShelf, Shelf, type Shelved } from "./shelf.ts";

export type { LiveFile };

/** The paths of a volume's files that have restores. */
export async function journaledFiles(location: Location, signal: AbortSignal): Promise<string[]> {
  signal.throwIfAborted();
  return [...new Set((await readShelf(rootOf(location))).map(({ path }) => path))];
}

/**
 * The folder whose journal has the restore `id` of a file, or else its latest: the file's own folder, or the top of
 * the volume that a server had. `file` is a real, absolute path.
 */
export async function journalFolderOf(file: string, id?: string): Promise<string> {
  let found = { folder: dirname(file), createdAt: "" };
  for (let below = file, folder = dirname(file); folder !== below; [below, folder] = [folder, dirname(folder)]) {
    await using opened = await openRoot(folder).catch(() => undefined);
    for (const { path, entry } of opened ? await readShelf(opened.root).catch(() => []) : []) {
      const isCandidate = path === relative(folder, file) && (id ? entry.id === id : entry.undo?.left !== 0);
      if (isCandidate && entry.createdAt > found.createdAt) found = { folder, createdAt: entry.createdAt };
    }
  }
  return found.folder;
}

export function openJournal(live: LiveFile): Journal {
  const records = async (signal: AbortSignal): Promise<Shelved[]> => {
    signal.throwIfAborted();
    return (await readShelf(rootOf(live.location))).filter(({ path }) => path === live.path);
  };
  const toChange = async (id: string, signal: AbortSignal): Promise<Shelved> => {
    requireWritable(live);
    const record = (await records(signal)).find(({ entry }) => entry.id === id);
    if (record) return record;
    throw new SalvorError("NotFound", `"${displayName(live.path)}" has no restore ${id}. It may have been purged.`);
  };
  return {
    entries: async (signal) => (await records(signal)).map(({ entry }) => entry),
    async undo(id, signal) {
      const { path, entry: before, pending: wanted } = await toChange(id, signal);
      await using shelf = new Shelf(live.location);
      await using rows = await shelf.openRows(id);
      const { pending, ...undo } = await run(
        "undo",
        { live: await locate(live, signal), pending: wanted },
        signal,
        rows.fd,
      );
      undo.removed += before.undo?.removed ?? 0;
      undo.returned += before.undo?.returned ?? 0;
      const entry = { ...before, undo };
      await shelf.update({ path, entry, pending });
      return entry;
    },
    async purge(id, signal) {
      await toChange(id, signal);
      await using shelf = new Shelf(live.location);
      await shelf.remove(id);
    },
    async [Symbol.asyncDispose]() {},
  };
}
