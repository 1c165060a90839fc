import { isWithin } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";
import { ignoreMissing } from "./limited.ts";
import { outOfReach, type Permit } from "./permit.ts";

/**
 * What a comparison of `path` may look at: all of it, or else the folders inside it that the user has on both sides.
 * Those that exist on neither side are left out, since a walk would refuse them.
 */
export async function comparablePaths(
  permit: Permit,
  sides: [Location, Location],
  path: string,
  signal: AbortSignal,
): Promise<string[]> {
  const isCovered = (folder: string): boolean => sides.every(({ info }) => permit.covers(info.id, folder));
  if (isCovered(path)) return [path];
  const own = new Set(sides.flatMap(({ info }) => permit.foldersIn(info.id)));
  const inside = [...own].filter((folder) => isWithin(folder, path) && isCovered(folder));
  if (inside.length === 0) throw outOfReach(path);
  const paths = [];
  for (const folder of inside) {
    const entries = await Promise.all(sides.map((side) => side.stat(folder, signal).catch(ignoreMissing)));
    if (entries.some(Boolean)) paths.push(folder);
  }
  return paths;
}
