/** Returning a kept or moved entry to a path where nothing is. */
import { constants } from "node:fs";
import { joinPath, parentPath, pathNames } from "../../../contract/names.ts";
import type { Place } from "../../storage/system/handle.ts";
import { hasCode, isFull } from "../../storage/system/reasons.ts";
import { isOneFile } from "../../storage/system/stat.ts";
import { keptName, returnedName } from "../journal/layout.ts";
import { EntryFailure } from "./failure.ts";
import { takeAfter } from "./inherit.ts";
import type { Site } from "./site.ts";
import { moveNew } from "./swap.ts";

export const inTheWay = (): EntryFailure => new EntryFailure("something else has taken its old place");

/** Makes again the folders above a path that have been deleted since. */
function remakeFolders(site: Site, path: string): void {
  const { system, second } = site;
  let reached = "";
  for (const name of pathNames(parentPath(path))) {
    const parent = second.folder(reached);
    const type = system.stat(parent, name)?.type;
    if (type === undefined) {
      system.makeFolder(parent, name);
      takeAfter(system, [parent, name], parent);
      site.wroteIn(reached);
    } else if (type !== "folder") throw new EntryFailure("something else has taken the place of its folder");
    reached = joinPath(reached, name);
  }
}

/** Fails unless the path is free, or holds a second name that a crash left: then that one stays. It uses `site.second`. */
export function putBack(site: Site, from: Place, path: string): void {
  const { system, second } = site;
  const there = second.stat(path);
  site.wroteIn(parentPath(path));
  if (there) {
    if (!isOneFile(there, system.stat(...from))) throw inTheWay();
    system.removeFile(...from);
    return;
  }
  remakeFolders(site, path);
  try {
    moveNew(system, from, second.place(path));
  } catch (error) {
    throw hasCode(error, "EEXIST", "ENOTEMPTY") ? inTheWay() : error;
  }
}

/** For a move whose own entry has gone from its path. It leaves a mark, since there is nothing to take in exchange. */
export function returnKept(site: Site, step: string, { item, path }: { item: number; path: string }): void {
  try {
    site.system.open(site.kept, returnedName(step, item), constants.O_WRONLY | constants.O_CREAT)[Symbol.dispose]();
  } catch (error) {
    // The mark only keeps a later undo from reporting the entry as lost. That is no reason to hold it back.
    if (!isFull(error)) throw error;
  }
  putBack(site, [site.kept, keptName(step, item)], path);
}

export function wasReturned({ system, kept }: Site, step: string, item: number): boolean {
  return system.stat(kept, returnedName(step, item)) !== undefined && !system.stat(kept, keptName(step, item));
}
