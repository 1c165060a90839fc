/** Which of a step's moves have something in `kept/`. Blocking, and it only reads. */
import type { EntryType } from "../../../contract/entry.ts";
import type { KeptBy } from "../../../contract/kept.ts";
import { openFolder } from "../../storage/system/folder-cursor.ts";
import { modifiedOf, sizeOf } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { folders, keptName, undoneName } from "../journal/layout.ts";
import type { Move, Staged } from "../journal/records.ts";
import { eachJobFolder, listMounts, openInnerFolder, type Where } from "../steps/mounts.ts";
import { Sites } from "../steps/site.ts";

export interface Found {
  /** In `kept/`, on the filesystem at `mount`. */
  name: string;
  mount: string | undefined;
  path: string;
  type: EntryType;
  size: number;
  modified: string;
  keptBy: KeptBy;
}

/** The names that `keepApart` gave. They are random, so only a listing finds them. */
function listKeptApart(system: System, where: Where): string[] {
  const names: string[] = [];
  eachJobFolder(system, where, (folder) => {
    if (!system.stat(folder, folders.kept)) return;
    using kept = openFolder(system, folder, folders.kept);
    for (const { name } of system.list(kept)) if (/\.[0-9a-f-]{36}$/.test(name)) names.push(name);
  });
  return names;
}

/** A delete takes a folder only once it is empty, and an undo of the job makes it again. */
function mayKeep({ action, type }: Move): boolean {
  return action === "delete" ? type !== "folder" : ["create", "replace", "move-over", "change-case"].includes(action);
}

function findKept(system: System, input: Where & { staged: Staged; apart: string[] }): Found[] {
  const { step, moves } = input.staged;
  using sites = new Sites(system, input);
  return moves.filter(mayKeep).flatMap(({ item, path, mount }) => {
    const site = sites.find(mount);
    const [own, undone] = [keptName(step, item), undoneName(step, item)];
    return [own, undone, ...input.apart.filter((name) => name.startsWith(`${own}.`))].flatMap((name): Found[] => {
      const stat = site && system.stat(site.kept, name);
      if (!stat) return [];
      const modified = new Date(modifiedOf(stat)).toISOString();
      const keptBy = name.startsWith(undone) ? "undo" : "job";
      return [{ name, mount, path, type: stat.type, size: sizeOf(stat), modified, keptBy }];
    });
  });
}

/** The other filesystems on which the job has, or was about to make, a folder that is not in reach. */
function listAbsentMounts(system: System, where: Where): string[] {
  return listMounts(system, where.job).filter((mount) => {
    using folder = openInnerFolder(system, where, mount);
    return !folder;
  });
}

export const keptTasks = { listKeptApart, findKept, listAbsentMounts };
