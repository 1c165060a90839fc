/** Moves that rename what the volume already holds: to another path, or into `kept/`. */
import { parentPath } from "../../../contract/names.ts";
import { openFolder } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import { isOneFile, modifiedOf, type Stat } from "../../storage/system/stat.ts";
import { keptName, undoneName } from "../journal/layout.ts";
import type { Fate, Move, Relocation } from "../journal/records.ts";
import { examineCaseChange, isSpelled, takeBackCaseChange } from "./change-case.ts";
import { EntryFailure } from "./failure.ts";
import { isSameEntry, isStillThere } from "./fingerprint.ts";
import { inTheWay, putBack, returnKept, wasReturned } from "./put-back.ts";
import type { Site } from "./site.ts";
import { rollBack, type Swap, settleSwap, swap } from "./swap.ts";

const pending: Fate = { outcome: "pending" };

export function isRelocation(move: Move): move is Relocation {
  return ["move", "move-over", "delete", "change-case"].includes(move.action);
}

function isEmptyFolder({ system }: Site, place: Place): boolean {
  using folder = openFolder(system, ...place);
  return system.list(folder).length === 0;
}

export function placeDelete(site: Site, step: string, move: Relocation): Fate | undefined {
  const stat = site.original.stat(move.path);
  if (!stat) return { outcome: "skipped", reason: "It was gone already." };
  const isRewritten =
    move.modified !== undefined &&
    stat.type === "file" &&
    (stat.size !== move.size || modifiedOf(stat) !== Date.parse(move.modified));
  if (!isStillThere(site, stat, move) || isRewritten) {
    return { outcome: "skipped", reason: "It changed while the job ran." };
  }
  const target = site.original.place(move.path);
  if (stat.type === "folder" && !isEmptyFolder(site, target)) {
    return { outcome: "skipped", reason: "It still holds entries." };
  }
  site.wroteIn(parentPath(move.path));
  site.system.rename(target, [site.kept, keptName(step, move.item)]);
  return undefined;
}

/** Where the entry is to be taken from. */
export function sourceOf(site: Site, move: Relocation): Place {
  const from = move.from ?? "";
  if (!isStillThere(site, site.second.stat(from), move)) throw new EntryFailure("it changed after the job was planned");
  site.wroteIn(parentPath(from));
  return site.second.place(from);
}

export function examineRelocation(site: Site, step: string, move: Relocation): Fate | undefined {
  if (move.action === "change-case") return examineCaseChange(site, step, move);
  const { system } = site;
  const aside: Place = [site.kept, keptName(step, move.item)];
  const held = system.stat(...aside);
  if (move.action === "delete") return held ? undefined : pending;

  const from = move.from ?? "";
  const isMoved = (stat: Stat | undefined): boolean => isSameEntry(site, stat, move);
  for (const path of [from, move.path]) site.wroteIn(parentPath(path));
  const [source, target] = [site.second.stat(from), site.original.stat(move.path)];
  // Without RENAME_NOREPLACE a move is a link, and then the first name is dropped.
  const isLinked = move.type !== "folder" && isOneFile(source, target);
  if (isMoved(target) && (isLinked || !isMoved(source))) {
    if (isLinked) system.removeFile(...site.second.place(from));
    return move.action === "move-over" && !held ? { outcome: "restored" } : undefined;
  }
  if (!held) return pending;
  if (isMoved(source)) rollBack(system, site.original.place(move.path), aside);
  else if (isMoved(held)) putBack(site, aside, from);
  // It was moved, and the application has replaced it since.
  else return undefined;
  return pending;
}

function takeBackDelete(site: Site, kept: Place, { path, type }: Relocation): void {
  if (!site.system.stat(...kept)) return;
  // The application has made the folder again, and the entries that it held can go into that one.
  if (type === "folder" && site.second.stat(path)?.type === "folder" && isEmptyFolder(site, kept)) {
    site.system.removeFolder(...kept);
  } else putBack(site, kept, path);
}

/** Whether an undo has been through the move. It only looks. */
export function isRelocationTakenBack(site: Site, step: string, move: Relocation, replaced: boolean): boolean {
  const holds = (name: string): boolean => site.system.stat(site.kept, name) !== undefined;
  const isKept = holds(keptName(step, move.item)) || holds(undoneName(step, move.item));
  if (move.action === "delete") return !isKept;
  if (move.action === "change-case") return isSpelled(site, move.from ?? "");
  if (replaced && wasReturned(site, step, move.item)) return true;
  if (isKept || !isSameEntry(site, site.second.stat(move.from ?? ""), move)) return false;
  return replaced || !isSameEntry(site, site.original.stat(move.path), move);
}

function takeBackMove(site: Site, step: string, move: Relocation, replaced: boolean): void {
  const { system, original } = site;
  const kept: Place = [site.kept, keptName(step, move.item)];
  const undone: Place = [site.kept, undoneName(step, move.item)];
  const from = move.from ?? "";
  const isMoved = (stat: Stat | undefined): boolean => isSameEntry(site, stat, move);
  const parts = (): Swap => ({ incoming: kept, target: original.place(move.path), aside: undone });
  if (!replaced || !system.stat(...undone) || !settleSwap(system, parts(), (held) => !isMoved(held))) {
    const [atSource, atTarget] = [site.second.stat(from), original.stat(move.path)];
    if (!atTarget && replaced && system.stat(...kept)) {
      returnKept(site, step, move);
      return;
    }
    if (!isMoved(atTarget)) throw new EntryFailure("it has been moved, changed or replaced since the job");
    if (atSource && !isOneFile(atSource, atTarget)) throw inTheWay();
    if (replaced) swap(system, parts());
  }
  putBack(site, replaced ? undone : original.place(move.path), from);
}

/** Judged by what is on disk, so it can be run again after a crash. `replaced`: the move had put something aside. */
export function takeBackRelocation(site: Site, step: string, move: Relocation, replaced: boolean): void {
  if (move.action === "delete") takeBackDelete(site, [site.kept, keptName(step, move.item)], move);
  else if (move.action === "change-case") takeBackCaseChange(site, step, move);
  else if (!isRelocationTakenBack(site, step, move, replaced)) takeBackMove(site, step, move, replaced);
}
