/** The second half of a step: move what was staged into the original. And, after a crash, find out how far that got. */
import { baseName, parentPath } from "../../../contract/names.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { toPlaced } from "../journal/fates.ts";
import { fromJson, type Json } from "../journal/json.ts";
import { keptName } from "../journal/layout.ts";
import type { Fate, Making, Move, Placed, Relocation, Staged } from "../journal/records.ts";
import { openUp } from "./closing.ts";
import { EntryFailure, entryReason } from "./failure.ts";
import { isAsMade, isSameInode } from "./fingerprint.ts";
import { applyMetadata, readMetadata } from "./metadata.ts";
import { examineRelocation, isRelocation, placeDelete, sourceOf } from "./relocate.ts";
import { Site, type Where } from "./site.ts";
import { moveNew, settleSwap, swap } from "./swap.ts";
import { removeTree } from "./trees.ts";

export interface StepInput extends Where {
  staged: Json<Staged>;
  /** Where `staged` is in its log. */
  offset: number;
}

type Adjust = Extract<Move, { action: "adjust" }>;

const appeared: Fate = { outcome: "skipped", reason: "Something of that name appeared while the job ran." };
const pending: Fate = { outcome: "pending" };

function adjust(site: Site, move: Adjust): Fate | undefined {
  const { system } = site;
  using handle = system.pin(...site.original.place(move.path));
  const stat = system.statOpen(handle);
  const rewritten =
    stat.type !== "folder" && ![move.before, move.after].some(({ times }) => times[2] === stat.times[2]);
  if (stat.inode !== move.inode || rewritten) throw new EntryFailure("it changed after the job was planned");
  const { lost } = applyMetadata(system, handle, stat.type, move.after, readMetadata(system, handle, stat));
  if (move.closing) openUp(site, move.closing);
  return lost.length > 0 ? { outcome: "replaced", lost } : undefined;
}

function create(system: System, incoming: Place, target: Place): Fate | undefined {
  try {
    moveNew(system, incoming, target);
    return undefined;
  } catch (error) {
    if (hasCode(error, "EEXIST", "ENOTEMPTY")) return appeared;
    throw error;
  }
}

function put(site: Site, step: string, incoming: Place, move: Making | Relocation): Fate | undefined {
  const { system } = site;
  const target = site.original.place(move.path);
  site.wroteIn(parentPath(move.path));
  if (move.action === "create" || move.action === "move") return create(system, incoming, target);
  if (!system.stat(...target)) return create(system, incoming, target) ?? { outcome: "restored" };
  swap(system, { incoming, target, aside: [site.kept, keptName(step, move.item)] });
  return undefined;
}

/**
 * Answers the move's fate if it is not the expected one. `stranded` has the slot of each folder that did not get to
 * its path, because one appeared there, say. The entries that are nested in it then go one by one.
 */
function placeMove(
  site: Site,
  step: string,
  staging: FolderCursor,
  stranded: Map<string, string>,
  move: Move,
): Fate | undefined {
  if (move.action === "adjust") return adjust(site, move);
  if (move.action === "enter" && move.closing) openUp(site, move.closing);
  if (move.action === "delete") return placeDelete(site, step, move);
  if (move.action === "move" || move.action === "move-over") return put(site, step, sourceOf(site, move), move);
  if (move.action !== "create" && move.action !== "replace") return undefined;
  const nest = move.nested && stranded.get(parentPath(move.path));
  if (move.nested && !nest) return undefined;
  const slot = nest ? `${nest}/${baseName(move.path)}` : String(move.item);
  stranded.set(move.path, slot);
  const fate = put(site, step, staging.place(slot), move);
  if (fate !== appeared) stranded.delete(move.path);
  return fate;
}

function surprisesOf(moves: Move[], fateOfMove: (move: Move) => Fate | undefined): Placed["surprises"] {
  const surprises: Placed["surprises"] = {};
  for (const move of moves) {
    try {
      const fate = fateOfMove(move);
      if (fate) surprises[move.item] = fate;
    } catch (error) {
      surprises[move.item] = { outcome: "failed", reason: entryReason(error) };
    }
  }
  return surprises;
}

export function placeStep(system: System, { staged: json, offset, ...where }: StepInput): Placed {
  const staged = fromJson(json);
  using site = new Site(system, where);
  using folder = openFolder(system, site.staging, staged.step);
  using staging = new FolderCursor(system, folder);
  const stranded = new Map<string, string>();
  const surprises = surprisesOf(staged.moves, (move) => placeMove(site, staged.step, staging, stranded, move));
  site.flushWritten();
  removeTree(system, site.staging, staged.step);
  return toPlaced(staged, offset, system.statOpen(site.staging).changed, surprises);
}

function examineMove(site: Site, step: string, staging: FolderCursor, move: Move): Fate | undefined {
  const { system } = site;
  if (move.action === "adjust") {
    using handle = system.pin(...site.original.place(move.path));
    const essence = ({ uid, gid, mode, attributes }: Adjust["before"]): string =>
      JSON.stringify([uid, gid, mode, attributes]);
    const untouched = essence(readMetadata(system, handle, system.statOpen(handle))) === essence(move.before);
    // It takes several calls, so one that has begun is finished.
    return untouched ? pending : adjust(site, move);
  }
  if (isRelocation(move)) return examineRelocation(site, step, move);
  if (move.action !== "create" && move.action !== "replace") return undefined;
  site.wroteIn(parentPath(move.path));
  const slot = `${step}/${move.item}`;
  const aside: Place = [site.kept, keptName(step, move.item)];
  if (system.stat(...aside)) {
    // A step's staging folder goes only when none of its swaps is half done.
    if (!staging.stat(step)) return undefined;
    const parts = { incoming: staging.place(slot), target: site.original.place(move.path), aside };
    return settleSwap(system, parts, (held: Stat) => isAsMade(held, move)) ? undefined : pending;
  }
  const now = site.original.stat(move.path);
  // A file with the same inode number, but not as it was made, counts too: undo leaves it alone and says so.
  if (!isSameInode(now, move)) return pending;
  return move.action === "replace" ? { outcome: "restored" } : undefined;
}

export function examineStep(system: System, { staged: json, offset, ...where }: StepInput): Placed {
  const staged = fromJson(json);
  using site = new Site(system, where);
  using staging = new FolderCursor(system, site.staging);
  const surprises = surprisesOf(staged.moves, (move) => examineMove(site, staged.step, staging, move));
  site.flushWritten();
  return toPlaced(staged, offset, 0, surprises);
}
