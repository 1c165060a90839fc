/** The second half of a step: move what was staged into the original. And, after a crash, find out how far that got. */
import { SalvorError } from "../../../contract/errors.ts";
import { baseName, displayName, parentPath } from "../../../contract/names.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { toPlaced } from "../journal/fates.ts";
import { fromJson, type Json } from "../journal/json.ts";
import { keptName } from "../journal/layout.ts";
import type { Fate, Making, Move, Placed, Relocation, Staged } from "../journal/records.ts";
import { adjust, isAsBefore } from "./adjust.ts";
import { placeCaseChange } from "./change-case.ts";
import { openUp } from "./closing.ts";
import { entryReason } from "./failure.ts";
import { isAsMade, isMadeRatherThan, isSameEntry } from "./fingerprint.ts";
import type { Where } from "./mounts.ts";
import { examineRelocation, isRelocation, placeDelete, sourceOf } from "./relocate.ts";
import { type Site, Sites } from "./site.ts";
import { keepApart, moveNew, settleSwap, swap } from "./swap.ts";
import { removeTree } from "./trees.ts";

export interface StepInput extends Where {
  staged: Json<Staged>;
  /** Where `staged` is in its log. */
  offset: number;
}

const appeared: Fate = { outcome: "skipped", reason: "Something of that name appeared while the job ran." };
const pending: Fate = { outcome: "pending" };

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
function placeMove(site: Site, step: string, stranded: Map<string, string>, move: Move): Fate | undefined {
  if (move.action === "adjust") return adjust(site, move);
  if (move.action === "enter" && move.closing) openUp(site, move.closing);
  if (move.action === "delete") return placeDelete(site, step, move);
  if (move.action === "change-case") return placeCaseChange(site, step, move);
  if (move.action === "move" || move.action === "move-over") return put(site, step, sourceOf(site, move), move);
  if (move.action !== "create" && move.action !== "replace") return undefined;
  const nest = move.nested && stranded.get(parentPath(move.path));
  if (move.nested && !nest) return undefined;
  const slot = nest ? `${nest}/${baseName(move.path)}` : String(move.item);
  stranded.set(move.path, slot);
  const fate = put(site, step, site.staged.place(`${step}/${slot}`), move);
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
  using sites = new Sites(system, where, staged.witnesses);
  const stranded = new Map<string, string>();
  const surprises = surprisesOf(staged.moves, (move) => placeMove(sites.at(move.mount), staged.step, stranded, move));
  sites.flushWritten();
  for (const { staging } of sites.opened) removeTree(system, staging, staged.step);
  return toPlaced(staged, offset, system.statOpen(sites.main.staging).changed, surprises);
}

/** For a replacement that has something in `kept/`: the old entry, or the new one on its way to the exchange. */
function examineSwap(site: Site, step: string, move: Making, aside: Place, held: Stat): Fate | undefined {
  const { system, staged, original } = site;
  // A step's staging folder goes only when none of its swaps is half done.
  if (!staged.stat(step)) return undefined;
  const parts = { incoming: staged.place(`${step}/${move.item}`), target: original.place(move.path), aside };
  if (site.trustsInode(held) || system.stat(...parts.incoming)) {
    return settleSwap(system, parts, (stat) => isAsMade(site, stat, move)) ? undefined : pending;
  }
  // The old entry may look just like the new one, so what is held must not go to staging, which is emptied.
  if (!isMadeRatherThan(site, aside, parts.target, move)) return undefined;
  keepApart(system, aside);
  return pending;
}

function examineMove(site: Site, step: string, move: Move): Fate | undefined {
  const { system } = site;
  // It takes several calls, so one that has begun is finished.
  if (move.action === "adjust") return isAsBefore(site, move) ? pending : adjust(site, move);
  if (isRelocation(move)) return examineRelocation(site, step, move);
  if (move.action !== "create" && move.action !== "replace") return undefined;
  site.wroteIn(parentPath(move.path));
  const aside: Place = [site.kept, keptName(step, move.item)];
  const held = system.stat(...aside);
  if (held) return examineSwap(site, step, move, aside, held);
  const now = site.original.stat(move.path);
  // A file with the same inode number, but not as it was made, counts too: undo leaves it alone and says so.
  if (!now || !isSameEntry(site, now, move)) return pending;
  if (move.action === "create") return undefined;
  // Nothing is kept, so by its looks alone this is more likely the old entry than the new one.
  return site.trustsInode(now) ? { outcome: "restored" } : pending;
}

/** What became of a move can only be read off its own filesystem. */
function requireMounts(sites: Sites, { id }: Where, { moves }: Staged): void {
  for (const mount of new Set(moves.map((move) => move.mount))) {
    // A power cut can take the job's folder there, but only before anything was placed.
    if (mount === undefined || sites.find(mount) || sites.forFolder(mount).mount === mount) continue;
    const cause = `it was writing to a filesystem at "${displayName(mount)}", which is not mounted now`;
    throw new SalvorError("Forbidden", `Job ${id} can't be resumed or undone: ${cause}. Mount it again.`);
  }
}

export function examineStep(system: System, { staged: json, offset, ...where }: StepInput): Placed {
  const staged = fromJson(json);
  using sites = new Sites(system, where, staged.witnesses);
  requireMounts(sites, where, staged);
  const surprises = surprisesOf(staged.moves, (move) => examineMove(sites.at(move.mount), staged.step, move));
  sites.flushWritten();
  return toPlaced(staged, offset, 0, surprises);
}
