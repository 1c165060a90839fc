import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName, joinPath } from "../../contract/names.ts";
import { FolderCursor } from "../storage/system/folder-cursor.ts";
import type { System } from "../storage/system/system.ts";
import { requireVisible } from "../storage/volume/hidden.ts";
import { requireContents, requireInPlace } from "../storage/volume/presence.ts";
import type { Root } from "../storage/volume/root.ts";
import { type Trees, walkLeg } from "./leg.ts";

/** A mistyped path would otherwise look like "no differences". */
function requirePaths(system: System, { paths, ...trees }: Trees & { paths: string[] }): void {
  requireInPlace(trees.original);
  if (trees.added) requireInPlace(trees.restored);
  else requireContents(trees.restored);
  using restored = new FolderCursor(system, trees.restored);
  using original = new FolderCursor(system, trees.original);
  for (const path of paths) {
    requireVisible(path, trees.restored.isNfs || trees.original.isNfs);
    try {
      if (restored.stat(path) || (trees.added && original.stat(joinPath(trees.into, path)))) continue;
    } catch (error) {
      // The walk reports it as unreadable.
      if (codeOf(error) !== undefined) continue;
      throw error;
    }
    const where = trees.added ? "in neither the restore point nor the original" : "not in the restore point";
    throw new SalvorError("NotFound", `"${displayName(path)}" is ${where}: give a path from the top of that folder.`);
  }
}

export const compareTasks = {
  requirePaths,
  requireContents: (_system: System, restored: Root): void => requireContents(restored),
  walkLeg,
};
