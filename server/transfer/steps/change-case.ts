/** Renaming an entry to a name that its filesystem takes for the same one, as "b.txt" to "B.txt" on exFAT or SMB. */
import { baseName, parentPath } from "../../../contract/names.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import { keptName } from "../journal/layout.ts";
import type { Fate, Relocation } from "../journal/records.ts";
import { EntryFailure } from "./failure.ts";
import type { Site } from "./site.ts";
import { moveNew } from "./swap.ts";

/** A lookup finds the entry by either name, so only its folder's listing tells which one it has. */
export function isSpelled(site: Site, path: string): boolean {
  const name = baseName(path);
  return site.system.list(site.original.folder(parentPath(path))).some((entry) => entry.name === name);
}

function respell(site: Site, from: string, to: string, aside: Place): void {
  const { system, original, second } = site;
  if (isSpelled(site, to)) throw new EntryFailure("something else has taken that name");
  site.wroteIn(parentPath(to));
  try {
    system.rename(second.place(from), original.place(to));
  } catch (error) {
    if (!hasCode(error, "EEXIST", "ENOTEMPTY", "EINVAL")) throw error;
  }
  if (isSpelled(site, to)) return;
  // Linux sees a rename of an entry onto itself, and does nothing. So the entry leaves its folder and comes back.
  system.rename(second.place(from), aside);
  try {
    moveNew(system, aside, original.place(to));
  } catch (error) {
    moveNew(system, aside, second.place(from));
    throw error;
  }
}

function asideOf(site: Site, step: string, { item }: Relocation): Place {
  return [site.kept, keptName(step, item)];
}

/** An entry that a crash left aside gets its first name again. */
function settle(site: Site, step: string, move: Relocation): void {
  const aside = asideOf(site, step, move);
  if (site.system.stat(...aside)) moveNew(site.system, aside, site.second.place(move.from ?? ""));
}

export function placeCaseChange(site: Site, step: string, move: Relocation): undefined {
  respell(site, move.from ?? "", move.path, asideOf(site, step, move));
}

export function examineCaseChange(site: Site, step: string, move: Relocation): Fate | undefined {
  settle(site, step, move);
  return isSpelled(site, move.path) ? undefined : { outcome: "pending" };
}

export function takeBackCaseChange(site: Site, step: string, move: Relocation): void {
  const from = move.from ?? "";
  settle(site, step, move);
  if (isSpelled(site, from)) return;
  if (!isSpelled(site, move.path)) throw new EntryFailure("it has been moved or deleted since the job");
  respell(site, move.path, from, asideOf(site, step, move));
}
