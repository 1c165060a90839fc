/**
 * Undoes one step. Each move is judged by what is on disk, not by a record of the undo, so a crash at any point is
 * mended by running it again. What is taken out of the original is kept, like anything else that a job removes.
 */
import type { EntryResult, UndoCounts } from "../../../contract/job.ts";
import { joinPath, parentPath } from "../../../contract/names.ts";
import { sameBytes } from "../../compare/entries.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode, isAbsent, isDenied, isFull } from "../../storage/system/reasons.ts";
import { type Stat, sizeOf } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { type StopFlag, throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";
import { fateOf, tookPlace } from "../journal/fates.ts";
import { keptName, undoneName } from "../journal/layout.ts";
import type { Making, Move, Placed, Staged, Undone } from "../journal/records.ts";
import { closeUp } from "./closing.ts";
import { EntryFailure, entryReason } from "./failure.ts";
import { isAsMade, isSameInode } from "./fingerprint.ts";
import { applyMetadata, closeEnough, isAcl, ownerAccess, readMetadata } from "./metadata.ts";
import { isRelocation, takeBackRelocation } from "./relocate.ts";
import { Site, type Where } from "./site.ts";
import { moveNew, settleSwap, swap } from "./swap.ts";

export interface TakeBackInput extends Where {
  /** Undefined when it is no longer there. */
  restored: Root | undefined;
  staged: Staged;
  placed: Placed;
  stop: StopFlag;
}

const changedSince = (): EntryFailure => new EntryFailure("it has changed since the job");
const notEmpty = (): EntryFailure => new EntryFailure("it holds entries that were added or changed since the job");

class TakeBack {
  readonly left: EntryResult[] = [];
  readonly #site: Site;
  readonly #system: System;
  readonly #restored: FolderCursor | undefined;
  readonly #input: TakeBackInput;

  constructor(site: Site, restored: FolderCursor | undefined, input: TakeBackInput) {
    this.#site = site;
    this.#system = site.system;
    this.#restored = restored;
    this.#input = input;
  }

  /** Tag editors rewrite a file and put its time back. Its change time gives them away, and then the bytes decide. */
  #isUntouched(stat: Stat | undefined, move: Making): boolean {
    if (!stat || !isAsMade(stat, move)) return false;
    if (stat.type !== "file" || stat.changed <= this.#input.placed.at || !this.#restored) return true;
    try {
      const source = this.#restored.place(move.from ?? move.path);
      return sameBytes(this.#system, source, this.#site.original.place(move.path), this.#input.stop);
    } catch (error) {
      if (isAbsent(error) || isDenied(error)) return true;
      throw error;
    }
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
    if (entries.length > 0) throw notEmpty();
  }

  remove(move: Making): void {
    const system = this.#system;
    const aside: Place = [this.#site.kept, undoneName(this.#input.staged.step, move.item)];
    if (!system.stat(...aside)) {
      const now = this.#site.original.stat(move.path);
      if (!now) return;
      if (!this.#isUntouched(now, move)) throw changedSince();
      const target = this.#site.original.place(move.path);
      try {
        if (move.type === "folder") system.removeFolder(...target);
        else system.rename(target, aside);
      } catch (error) {
        if (hasCode(error, "ENOTEMPTY", "EEXIST")) this.#requireEmpty(move.path, target);
        // A full disk has no room for one more name. The file is an untouched copy, and the space is needed.
        if (!isFull(error)) throw error;
        system.removeFile(...target);
      }
    }
    const taken = system.stat(...aside);
    if (!taken || isAsMade(taken, move)) return;
    // The application wrote to it between the check and the rename.
    moveNew(system, aside, this.#site.original.place(move.path));
    throw changedSince();
  }

  giveBack(move: Making): void {
    const system = this.#system;
    const { step } = this.#input.staged;
    const target = this.#site.original.place(move.path);
    const incoming: Place = [this.#site.kept, keptName(step, move.item)];
    const aside: Place = [this.#site.kept, undoneName(step, move.item)];
    if (settleSwap(system, { incoming, target, aside }, (held) => !isSameInode(held, move))) return;
    if (!system.stat(...incoming)) throw new EntryFailure("its kept version is gone");
    if (!this.#isUntouched(system.stat(...target), move)) throw changedSince();
    if (move.type === "folder") this.#requireEmpty(move.path, target);
    swap(system, { incoming, target, aside });
    if (isAsMade(system.stat(...aside), move)) return;
    swap(system, { incoming: aside, target, aside: incoming });
    throw changedSince();
  }

  readjust({ path, inode, before, after }: Extract<Move, { action: "adjust" }>): void {
    const system = this.#system;
    using handle = system.pin(...this.#site.original.place(path));
    const stat = system.statOpen(handle);
    const now = readMetadata(system, handle, stat);
    // Each part may be the job's or, after a crash or without the right to set it, the earlier one.
    const either = (test: (known: typeof before) => boolean): boolean => test(before) || test(after);
    const temporary = 0o6000 | ownerAccess;
    const isOurs =
      stat.inode === inode &&
      either(({ uid }) => uid === now.uid) &&
      either(({ gid }) => gid === now.gid) &&
      either(
        ({ mode }) => (mode | temporary) === (now.mode | temporary) && (now.mode & mode & 0o700) === (mode & 0o700),
      ) &&
      (stat.type === "folder" || either(({ times }) => closeEnough(system, times, now.times))) &&
      now.attributes.every(
        ([name, value]) => isAcl(name) || either(({ attributes }) => new Map(attributes).get(name) === value),
      );
    if (!isOurs) throw changedSince();
    const { lost } = applyMetadata(system, handle, stat.type, before, now);
    if (lost.length > 0) throw new EntryFailure(`its earlier ${lost.join(" and ")} could not be put back`);
  }
}

export function takeBackStep(system: System, input: TakeBackInput): Undone {
  using site = new Site(system, input);
  using restored = input.restored && new FolderCursor(system, input.restored);
  const undo = new TakeBack(site, restored, input);
  const counts: UndoCounts = { removed: 0, returned: 0, left: 0 };
  for (const move of input.staged.moves.toReversed()) {
    throwIfStopped(input.stop);
    const fate = fateOf(move, input.placed);
    if (!tookPlace(fate)) continue;
    if (move.action === "enter") {
      if (move.closing) closeUp(site, { ...move.closing, times: move.before });
      continue;
    }
    try {
      site.wroteIn(parentPath(move.path));
      if (move.action === "adjust") undo.readjust(move);
      else if (move.action === "create" || move.action === "replace")
        undo[fate.outcome === "replaced" ? "giveBack" : "remove"](move);
      else if (isRelocation(move)) takeBackRelocation(site, input.staged.step, move, fate.outcome === "replaced");
      counts[fate.outcome === "restored" ? "removed" : "returned"]++;
    } catch (error) {
      undo.left.push({
        path: move.path,
        type: move.type,
        size: move.size,
        outcome: "left",
        reason: entryReason(error),
      });
      if (move.closing) closeUp(site, { ...move.closing, times: undefined });
    }
  }
  site.flushWritten();
  return { staged: input.placed.staged, counts, left: undo.left };
}
