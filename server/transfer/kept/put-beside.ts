/** Copies a kept entry back into the original. It stays kept, so its own job can still be undone. */
import { baseName, joinPath, parentPath } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import type { Order } from "../job-order.ts";
import { plainOrder } from "../orders.ts";
import { copyName } from "../plan/copy-name.ts";
import { Outline } from "../plan/outline.ts";
import { statIfThere } from "../plan/reading.ts";
import { KeptLocation } from "./kept-location.ts";
import { type Kept, parseKeptId } from "./listing.ts";

/** Its old path if that is free, or else "report (kept).txt" beside what is there. */
export async function freePathFor(to: Location, { path, type }: Kept, signal: AbortSignal): Promise<string> {
  let free = path;
  for (let number = 1; await statIfThere(to, free, signal); number++) {
    free = joinPath(parentPath(path), copyName(baseName(path), type === "folder", number, "kept"));
  }
  return free;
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
