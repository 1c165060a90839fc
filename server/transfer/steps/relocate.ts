/** Moves that rename what the volume already holds: to another path, or into `kept/`. */
import { parentPath } from "../../../contract/names.ts";
import { openFolder } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import { modifiedOf } from "../../storage/system/stat.ts";
import { keptName, undoneName } from "../journal/layout.ts";
import type { Fate, Move, Relocation } from "../journal/records.ts";
import { EntryFailure } from "./failure.ts";
import { isSameInode } from "./fingerprint.ts";
import type { Site } from "./site.ts";
import { moveNew, rollBack, settleSwap, swap } from "./swap.ts";

const pending: Fate = { outcome: "pending" };
const inTheWay = (): EntryFailure => new EntryFailure("something else has taken its old place");

export function isRelocation(move: Move): move is Relocation {
  return move.action === "move" || move.action === "move-over" || move.action === "delete";
}

/** Fails unless the place is free, or holds a second name that a crash left: then that one stays. */
function putBack({ system }: Site, from: Place, to: Place): void {
  const there = system.stat(...to);
  if (!there) moveNew(system, from, to);
  else if (there.inode === system.stat(...from)?.inode) system.removeFile(...from);
  else throw inTheWay();
}

export function placeDelete(site: Site, step: string, move: Relocation): Fate | undefined {
  const { system } = site;
  const stat = site.original.stat(move.path);
  if (!stat) return { outcome: "skipped", reason: "It was gone already." };
  const isRewritten =
    move.modified !== undefined &&
    stat.type === "file" &&
    (stat.size !== move.size || modifiedOf(stat) !== Date.parse(move.modified));
  if (!isSameInode(stat, move) || isRewritten) return { outcome: "skipped", reason: "It changed while the job ran." };
  const target = site.original.place(move.path);
  if (stat.type === "folder") {
    using folder = openFolder(system, ...target);
    if (system.list(folder).length > 0) return { outcome: "skipped", reason: "It still holds entries." };
  }
  site.wroteIn(parentPath(move.path));
  system.rename(target, [site.kept, keptName(step, move.item)]);
  return undefined;
}

/** Where the entry is to be taken from. */
export function sourceOf(site: Site, move: Relocation): Place {
  const from = move.from ?? "";
  if (!isSameInode(site.second.stat(from), move)) throw new EntryFailure("it changed after the job was planned");
  site.wroteIn(parentPath(from));
  return site.second.place(from);
}

export function examineRelocation(site: Site, step: string, move: Relocation): Fate | undefined {
  const { system } = site;
  const aside: Place = [site.kept, keptName(step, move.item)];
  const held = system.stat(...aside);
  if (move.action === "delete") return held ? undefined : pending;

  const from = move.from ?? "";
  for (const path of [from, move.path]) site.wroteIn(parentPath(path));
  if (isSameInode(site.original.stat(move.path), move)) {
    // Without RENAME_NOREPLACE a move is a link, and then the first name is dropped.
    if (isSameInode(site.second.stat(from), move)) system.removeFile(...site.second.place(from));
    return move.action === "move-over" && !held ? { outcome: "restored" } : undefined;
  }
  if (!held) return pending;
  if (isSameInode(held, move)) putBack(site, aside, site.second.place(from));
  else if (isSameInode(site.second.stat(from), move)) rollBack(system, site.original.place(move.path), aside);
  // It was moved, and the application has replaced it since.
  else return undefined;
  return pending;
}

/** Judged by what is on disk, so it can be run again after a crash. `replaced`: the move had put something aside. */
export function takeBackRelocation(site: Site, step: string, move: Relocation, replaced: boolean): void {
  const { system } = site;
  const kept: Place = [site.kept, keptName(step, move.item)];
  const undone: Place = [site.kept, undoneName(step, move.item)];
  try {
    if (move.action === "delete") {
      if (system.stat(...kept)) putBack(site, kept, site.original.place(move.path));
      return;
    }
    const from = move.from ?? "";
    site.wroteIn(parentPath(from));
    const atSource = site.second.stat(from);
    const isMoved = (): boolean => isSameInode(site.original.stat(move.path), move);
    if (isSameInode(atSource, move) && !isMoved() && !system.stat(...undone)) return;
    if (atSource && atSource.inode !== move.made[0]) throw inTheWay();
    const source = site.second.place(from);
    const target = site.original.place(move.path);
    const parts = { incoming: kept, target, aside: undone };
    if (!replaced || !settleSwap(system, parts, (held) => !isSameInode(held, move))) {
      if (!isMoved()) throw new EntryFailure("it has been moved or replaced since the job");
      if (replaced) swap(system, parts);
    }
    putBack(site, replaced ? undone : target, source);
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) throw new EntryFailure("its folder is gone");
    throw hasCode(error, "EEXIST", "ENOTEMPTY") ? inTheWay() : error;
  }
}
