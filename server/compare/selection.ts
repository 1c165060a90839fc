import { pathNames } from "../../contract/names.ts";

/** A name to visit: all of it, or only some of the names inside. */
export type Pick = string | [name: string, inside: Pick[]];

/** Paths as a sorted tree of picks. A path inside another is dropped. Undefined means everything. */
export function picksOf(paths: string[]): Pick[] | undefined {
  return group(paths.map(pathNames));
}

function group(paths: string[][]): Pick[] | undefined {
  if (paths.some((names) => names.length === 0)) return undefined;
  const byName = Map.groupBy(paths, ([name = ""]) => name);
  return [...byName.keys()].sort().map((name) => {
    const inside = group((byName.get(name) ?? []).map((names) => names.slice(1)));
    return inside ? [name, inside] : name;
  });
}
