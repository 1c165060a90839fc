import type { BigIntStats } from "node:fs";
import type { Provenance } from "../location.ts";

/** An inode's number is soon used again, so it names an entry only together with its time of birth. */
export function provenanceOf({ ino, birthtimeNs, ctimeMs, mtimeMs }: BigIntStats): Provenance {
  return {
    creationId: birthtimeNs > 0n ? `${ino}-${birthtimeNs}` : null,
    changed: Number(ctimeMs > mtimeMs ? ctimeMs : mtimeMs),
  };
}
