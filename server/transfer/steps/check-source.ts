/** Tells a source that has been lost from an entry that can't be read. The first stops the job, and leaves it resumable. */
import { codeOf } from "../../../contract/errors.ts";
import { FolderCursor } from "../../storage/system/folder-cursor.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import { modifiedOf } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { jobsFolder } from "../../storage/volume/hidden.ts";
import { requireInPlace } from "../../storage/volume/presence.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { Item, Move } from "../journal/records.ts";
import { SourceLost } from "../lost-source.ts";

const readsSource = new Set<Item["action"]>(["create", "replace", "adjust"]);

/** Throws if its top can't be listed, or holds nothing. `path` is an entry that it should have. */
export function requireSource(system: System, { restored, path }: { restored: Root; path: string }): void {
  try {
    if (system.list(restored).some(({ name }) => name !== jobsFolder && name !== "lost+found")) return;
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    // A folder may let its entries be reached, and not listed.
    if (hasCode(error, "EACCES")) return;
  }
  throw new SourceLost(restored.directory, path);
}

/** What was staged has the source's size and time, so only one that differs from the plan costs another look. */
function isSuspect(item: Item, move: Move): boolean {
  if (move.action === "fail") return true;
  if (item.seen === undefined || item.type !== "file" || !("made" in move)) return false;
  const [, size, seconds, nanoseconds] = move.made;
  return size !== item.size || Math.abs(seconds * 1000 + nanoseconds / 1e6 - item.seen) > 1;
}

/** A file that is there and could not be copied, as when it shrinks meanwhile, fails alone. Nothing of it is placed. */
function isAsPlanned(source: FolderCursor, { from, path, type, size, seen }: Item, { action }: Move): boolean {
  try {
    const stat = source.stat(from ?? path);
    if (stat?.type !== type) return false;
    return type !== "file" || action === "fail" || (stat.size === size && modifiedOf(stat) === seen);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return !hasCode(error, "ENOTCONN", "ESTALE");
  }
}

/**
 * For a batch that has been staged and is not in the journal yet. A restore point never changes, so one entry that is
 * not as planned means that it is another backup or none. Any other source is lost only if nothing is left of it.
 */
export function requireSameSource(system: System, restored: Root, items: Item[], moves: Move[]): void {
  try {
    requireInPlace(restored);
  } catch {
    throw new SourceLost(restored.directory, "");
  }
  using source = new FolderCursor(system, restored);
  let failed: string | undefined;
  for (const move of moves) {
    const item = items[move.item];
    if (!item || !readsSource.has(item.action) || !isSuspect(item, move)) continue;
    const path = item.from ?? item.path;
    if (item.seen !== undefined && !isAsPlanned(source, item, move)) throw new SourceLost(restored.directory, path);
    if (move.action === "fail") failed ??= path;
  }
  if (failed !== undefined) requireSource(system, { restored, path: failed });
}
