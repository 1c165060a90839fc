import { dirname, relative } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { openRoot } from "../../storage/volume/root.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Entry, Journal } from "../engine.ts";
import { runInParts } from "./child.ts";
import { cancelBeforeCommit, commit, settle, settleAll, whileCommitting } from "./commit.ts";
import { type LiveFile, locate, requireWritable, tidyAfter } from "./live-file.ts";
import { Shelf } from "./shelf.ts";
import { type KnownPaths, learnPaths, orderOf, readRecord, readShelf, type Shelved } from "./shelved.ts";

export type { KnownPaths, LiveFile };

/** The paths of a volume's files that have restores. */
export async function journaledFiles(
  location: Location,
  signal: AbortSignal,
  known: KnownPaths = new Map(),
): Promise<string[]> {
  signal.throwIfAborted();
  await learnPaths(rootOf(location), known);
  return [...new Set(known.values())];
}

/**
 * The folder whose journal has the restore `id` of a file, or else its latest: the file's own folder, or the top of
 * the volume that a server had. `file` is a real, absolute path.
 */
export async function journalFolderOf(file: string, id?: string): Promise<string> {
  let found = { folder: dirname(file), order: -Infinity };
  for (let below = file, folder = dirname(file); folder !== below; [below, folder] = [folder, dirname(folder)]) {
    await using opened = await openRoot(folder).catch(() => undefined);
    const reading = opened && readShelf(opened.root, (name) => name.endsWith(id ?? ""));
    for (const record of (await reading?.catch(() => [])) ?? []) {
      const { path, entry } = record;
      const isCandidate = path === relative(folder, file) && (id ? entry.id === id : entry.undo?.left !== 0);
      if (isCandidate && orderOf(record) > found.order) found = { folder, order: orderOf(record) };
    }
  }
  return found.folder;
}

async function undo(live: LiveFile, shelf: Shelf, record: Shelved, signal: AbortSignal): Promise<Entry> {
  const before = record.entry.undo;
  await using rows = await shelf.openRows(record.entry.id);
  using cancel = cancelBeforeCommit(signal);
  const wanted = { live: await locate(live, signal), pending: record.pending };
  await using steps = runInParts("undo", wanted, cancel.signal, rows.fd);
  const next = await steps.next();
  if (next.done) throw new Error("The undo ended without its outcome.");
  const { pending, ...undone } = next.value;
  undone.removed += before?.removed ?? 0;
  undone.returned += before?.returned ?? 0;
  const committing = whileCommitting(record, { undo: undone, pending });
  cancel.end();
  await shelf.update(committing);
  return await commit(live, shelf, committing, steps);
}

/** With `known`, the restores of the volume's other files are not read. */
export function openJournal(live: LiveFile, known?: KnownPaths): Journal {
  const gone = (id: string): SalvorError =>
    new SalvorError("NotFound", `"${displayName(live.path)}" has no restore ${id}. It may have been purged.`);
  async function requireChangeable(id: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    requireWritable(live);
    if ((await readRecord(rootOf(live.location), id))?.path !== live.path) throw gone(id);
  }
  return {
    async entries(signal) {
      signal.throwIfAborted();
      await settleAll(live, signal);
      const records = await readShelf(rootOf(live.location), (name) => (known?.get(name) ?? live.path) === live.path);
      return records.filter(({ path }) => path === live.path).map(({ entry }) => entry);
    },
    async undo(id, signal) {
      await requireChangeable(id, signal);
      await using shelf = new Shelf(live.location);
      await using _lock = await shelf.lock(id, signal);
      const record = await settle(live, shelf, id, signal);
      if (!record) throw gone(id);
      await using _tidy = await tidyAfter(live);
      return await undo(live, shelf, record, signal);
    },
    async purge(id, signal) {
      await requireChangeable(id, signal);
      await using shelf = new Shelf(live.location);
      await shelf.remove(id);
    },
    async [Symbol.asyncDispose]() {},
  };
}
