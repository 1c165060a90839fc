/**
 * Undoes one step. Each move is judged by what is on disk, not by a record of the undo, so a crash at any point is
 * mended by running it again. What is taken out of the original is kept, like anything else that a job removes.
 */
import type { EntryResult, UndoCounts } from "../../../contract/job.ts";
import { joinPath, parentPath } from "../../../contract/names.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode, isFull } from "../../storage/system/reasons.ts";
import { type Stat, sameModified, sizeOf } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { type StopFlag, throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";
import { fateOf, tookPlace } from "../journal/fates.ts";
import { keptName, undoneName } from "../journal/layout.ts";
import type { Making, Move, Placed, Relocation, Staged, Undone } from "../journal/records.ts";
import { isAsBefore, readjust } from "./adjust.ts";
import { closeUp } from "./closing.ts";
import { changedSince, EntryFailure, entryReason } from "./failure.ts";
import { isMadeRatherThan, isSameEntry } from "./fingerprint.ts";
import type { Where } from "./mounts.ts";
import { returnKept, wasReturned } from "./put-back.ts";
import { isRelocation, isRelocationTakenBack, takeBackRelocation } from "./relocate.ts";
import { type Site, Sites } from "./site.ts";
import { moveNew, settleSwap, swap } from "./swap.ts";
import { type Evidence, isUntouched } from "./untouched.ts";

interface StepToUndo extends Where {
  staged: Staged;
  placed: Placed;
}

export interface TakeBackInput extends StepToUndo {
  /** Undefined when it is no longer there. */
  restored: Root | undefined;
  stop: StopFlag;
}

/** Whether the application left an entry alone between a look at it and its rename. */
function isUnchanged(before: Stat, after: Stat | undefined, site: Site): boolean {
  if (after?.type !== before.type || (site.trustsInode(after) && after.inode !== before.inode)) return false;
  return after.type === "folder" || (after.size === before.size && sameModified(after.times, before.times));
}

class TakeBack {
  readonly left: EntryResult[] = [];
  readonly #system: System;
  readonly #step: string;
  readonly #evidence: Evidence;

  constructor(system: System, step: string, evidence: Evidence) {
    this.#system = system;
    this.#step = step;
    this.#evidence = evidence;
  }

  /** Lists what is in the way. The caller drops what a later step has already listed. */
  #requireEmpty(path: string, place: Place): void {
    using folder = openFolder(this.#system, ...place);
    const entries = this.#system.list(folder);
    for (const { name } of entries) {
      const stat = this.#system.stat(folder, name);
      if (!stat) continue;
      const reason = "It was added after the job.";
      this.left.push({ path: joinPath(path, name), type: stat.type, size: sizeOf(stat), outcome: "left", reason });
    }
    if (entries.length > 0) throw new EntryFailure("it holds entries that were added or changed since the job");
  }

  remove(site: Site, move: Making): void {
    const system = this.#system;
    const aside: Place = [site.kept, undoneName(this.#step, move.item)];
    const earlier = system.stat(...aside);
    const now = earlier ?? site.original.stat(move.path);
    if (!now) return;
    const isOurs = isUntouched(site, earlier ? aside : site.original.place(move.path), now, move, this.#evidence);
    if (earlier && isOurs) return;
    if (!earlier) {
      if (!isOurs) throw changedSince();
      this.#takeOut(site.original.place(move.path), aside, move);
      const taken = system.stat(...aside);
      if (!taken || isUnchanged(now, taken, site)) return;
    }
    // The application wrote to it between the check and the rename.
    moveNew(system, aside, site.original.place(move.path));
    throw changedSince();
  }

  #takeOut(target: Place, aside: Place, move: Making): void {
    try {
      if (move.type === "folder") this.#system.removeFolder(...target);
      else this.#system.rename(target, aside);
    } catch (error) {
      if (hasCode(error, "ENOTEMPTY", "EEXIST")) this.#requireEmpty(move.path, target);
      // A full disk has no room for one more name. An untouched copy can go, but what was uploaded has no other.
      if (!isFull(error) || !this.#evidence.restored || move.type === "folder") throw error;
      this.#system.removeFile(...target);
    }
  }

  giveBack(site: Site, move: Making): void {
    const system = this.#system;
    const incoming: Place = [site.kept, keptName(this.#step, move.item)];
    const aside: Place = [site.kept, undoneName(this.#step, move.item)];
    if (wasReturned(site, this.#step, move.item)) return;
    if (system.stat(...aside)) {
      const isKeptEntry = (held: Stat): boolean =>
        site.trustsInode(held) ? held.inode !== move.made[0] : !isUntouched(site, aside, held, move, this.#evidence);
      // With its folder gone, nothing is left of a swap to settle.
      const hasFolder = site.original.stat(parentPath(move.path))?.type === "folder";
      if (!hasFolder && !system.stat(...incoming)) return;
      if (settleSwap(system, { incoming, target: site.original.place(move.path), aside }, isKeptEntry)) return;
    }
    if (!system.stat(...incoming)) throw new EntryFailure("its kept version is gone");
    const now = site.original.stat(move.path);
    if (now) this.#exchange(site, move, now, incoming, aside);
    else returnKept(site, this.#step, move);
  }

  #exchange(site: Site, move: Making, now: Stat, incoming: Place, aside: Place): void {
    const system = this.#system;
    const target = site.original.place(move.path);
    if (!isUntouched(site, target, now, move, this.#evidence)) throw changedSince();
    if (move.type === "folder") this.#requireEmpty(move.path, target);
    try {
      swap(system, { incoming, target, aside });
    } catch (error) {
      // XFS lets an entry that is not of its folder's quota project move only as the second of an exchange.
      if (!hasCode(error, "EXDEV") || !system.exchange(target, incoming)) throw error;
      system.rename(incoming, aside);
    }
    if (isUnchanged(now, system.stat(...aside), site)) return;
    swap(system, { incoming: aside, target, aside: incoming });
    throw changedSince();
  }
}

export function takeBackStep(system: System, input: TakeBackInput): Undone {
  const { staged, placed, stop } = input;
  using sites = new Sites(system, input, staged.witnesses);
  using restored = input.restored && new FolderCursor(system, input.restored);
  const undo = new TakeBack(system, staged.step, { restored, stop, since: staged.since ?? 0, until: placed.at });
  const counts: UndoCounts = { removed: 0, returned: 0, left: 0 };
  for (const move of staged.moves.toReversed()) {
    throwIfStopped(stop);
    const fate = fateOf(move, placed);
    if (!tookPlace(fate)) continue;
    if (move.action === "enter") {
      if (move.closing) closeUp(sites.main, { ...move.closing, times: move.before });
      continue;
    }
    try {
      const site = sites.at(move.mount);
      site.wroteIn(parentPath(move.path));
      if (move.action === "adjust") readjust(site, move);
      else if (move.action === "create" || move.action === "replace")
        undo[fate.outcome === "replaced" ? "giveBack" : "remove"](site, move);
      else if (isRelocation(move)) takeBackRelocation(site, staged.step, move, fate.outcome === "replaced");
      counts[fate.outcome === "restored" ? "removed" : "returned"]++;
    } catch (error) {
      const { path, type, size } = move;
      undo.left.push({ path, type, size, outcome: "left", reason: entryReason(error) });
      if (move.closing) closeUp(sites.main, { ...move.closing, times: undefined });
    }
  }
  sites.flushWritten();
  return { staged: placed.staged, counts, left: undo.left };
}

function isTakenBack(site: Site, step: string, move: Move, replaced: boolean): boolean {
  if (move.action === "adjust") return isAsBefore(site, move);
  if (isRelocation(move)) return isRelocationTakenBack(site, step, move, replaced);
  if (move.action !== "create" && move.action !== "replace") return false;
  const taken = site.system.stat(site.kept, undoneName(step, move.item));
  if (!replaced) return taken !== undefined || (move.type === "folder" && !site.original.stat(move.path));
  if (wasReturned(site, step, move.item)) return true;
  // On its way to the exchange, the kept entry has that name for a moment.
  const isExchanged = taken !== undefined && isSameEntry(site, taken, move);
  return isExchanged && !site.system.stat(site.kept, keptName(step, move.item));
}

/**
 * An undo that died within a swap has left the kept entry under the name of one that it took away, or the path empty.
 * Both go back to where they were.
 */
function rollBackHalfSwap(site: Site, step: string, move: Making | Relocation): void {
  const { system, original } = site;
  const incoming: Place = [site.kept, keptName(step, move.item)];
  const aside: Place = [site.kept, undoneName(step, move.item)];
  if (!system.stat(...aside)) return;
  if (original.stat(parentPath(move.path))?.type !== "folder") return;
  const target = original.place(move.path);
  const isKeptEntry = (held: Stat): boolean =>
    site.trustsInode(held) ? !isSameEntry(site, held, move) : isMadeRatherThan(site, target, aside, move);
  settleSwap(system, { incoming, target, aside }, isKeptEntry);
  site.wroteIn(parentPath(move.path));
}

/** How far an undo that stopped had got with a step. */
export function examineUndo(system: System, input: StepToUndo): Undone {
  const { staged, placed } = input;
  using sites = new Sites(system, input, staged.witnesses);
  const counts: UndoCounts = { removed: 0, returned: 0, left: 0 };
  const pending: string[] = [];
  for (const move of staged.moves) {
    const fate = fateOf(move, placed);
    if (!tookPlace(fate) || move.action === "enter") continue;
    let isDone = false;
    try {
      const site = sites.at(move.mount);
      if (fate.outcome === "replaced" && "made" in move) rollBackHalfSwap(site, staged.step, move);
      isDone = isTakenBack(site, staged.step, move, fate.outcome === "replaced");
    } catch (error) {
      // What can't be looked at can't have been taken back either.
      entryReason(error);
    }
    if (isDone) counts[fate.outcome === "restored" ? "removed" : "returned"]++;
    else pending.push(move.path);
  }
  sites.flushWritten();
  return { staged: placed.staged, counts, left: [], pending };
}
