import pLimit from "p-limit";
import type { Entry } from "../../contract/entry.ts";
import { baseName, isWithin, parentPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";

/** In a bucket, each look at an entry is a request. */
const looksAtOnce = 8;

export interface Selection {
  /** What to call the archive, without an extension. */
  title: string;
  /** The deepest folder that holds everything selected. Names in the archive start below it. */
  base: string;
  tops: { name: string; entry: Entry }[];
}

/** Without repeats, and without what another path already holds. */
function outermost(paths: string[]): string[] {
  const selected = new Set(paths);
  const isHeld = (path: string): boolean => path !== "" && (selected.has(parentPath(path)) || isHeld(parentPath(path)));
  return [...selected].filter((path) => !isHeld(path));
}

/** Throws for a path that does not exist, while that can still be told with a status. */
export async function select(location: Location, paths: string[], signal: AbortSignal): Promise<Selection> {
  const chosen = outermost(paths);
  const [first = ""] = chosen;
  let base = parentPath(first);
  while (!chosen.every((path) => isWithin(path, base))) base = parentPath(base);

  const limit = pLimit(looksAtOnce);
  const look = async (path: string): Promise<Selection["tops"][number]> => ({
    name: base === "" ? path : path.slice(base.length + 1),
    entry: await location.stat(path, signal),
  });
  const tops = await limit.map(chosen, look).finally(() => limit.clearQueue());
  return { title: baseName(chosen.length === 1 ? first : base) || location.info.name, base, tops };
}
