/** Copies a kept entry back into the original. It stays kept, so its own job can still be undone. */
import { baseName, joinPath, parentPath, pathNames } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import type { Order } from "../job-order.ts";
import { plainOrder } from "../orders.ts";
import { copyName } from "../plan/copy-name.ts";
import { Outline } from "../plan/outline.ts";
import { statIfThere } from "../plan/reading.ts";
import { KeptLocation } from "./kept-location.ts";
import { type Kept, parseKeptId } from "./listing.ts";

/**
 * Its old path if that is free, or else "report (kept).txt" beside what is there. Where something else has taken the
 * place of one of its folders, it goes into "docs (kept)".
 */
export async function freePathFor(to: Location, { path, type }: Kept, signal: AbortSignal): Promise<string> {
  const names = pathNames(path);
  let reached = "";
  for (const [depth, name] of names.entries()) {
    const isAbove = depth < names.length - 1;
    const folder = reached;
    for (let number = 0; ; number++) {
      reached = joinPath(folder, number === 0 ? name : copyName(name, isAbove || type === "folder", number, "kept"));
      const there = await statIfThere(to, reached, signal);
      if (!there || (isAbove && there.type === "folder")) break;
    }
  }
  return reached;
}

/** To the engine it is a copy within the volume, from a path that no user can name. */
export function orderOfPutBeside(to: Location, kept: Kept, target: string, username: string | null): Order {
  return {
    ...plainOrder(to, username, [kept.path]),
    ...{ kind: "copy", from: to, into: parentPath(target), name: baseName(target) },
    fromKept: parseKeptId(kept.id).job,
    area: { from: kept.path, to: target },
    async *tasks(signal) {
      await using source = await KeptLocation.open(to, kept);
      const outline = new Outline({ to, onConflict: "skip", mode: "copy", renames: true, signal });
      for await (const { from, ...task } of outline.transfer(source, source.name, target)) {
        yield { ...task, from: from && kept.storedAt + from.slice(source.name.length) };
      }
    },
  };
}
