import { marks } from "../contract/resource.ts";
import { parseDuration } from "../contract/units.ts";
import { wholeSeconds } from "./clones.ts";
import type { FileBrowser } from "./kubernetes/kinds.ts";

/** When the ttl ends. Undefined without one. */
export function expiryOf({ metadata, spec }: FileBrowser): string | undefined {
  const seconds = parseDuration(spec.ttl ?? "");
  const opened = Date.parse(wholeSeconds(metadata.annotations[marks.openedAt]) ?? "") || 0;
  const start = Math.max(Date.parse(metadata.creationTimestamp), opened);
  return seconds === undefined ? undefined : wholeSeconds(start + seconds * 1000);
}
