/** Whether an entry is still as a job made it, so that an undo may take it away. */
import { codeOf } from "../../../contract/errors.ts";
import { sameBytes } from "../../compare/entries.ts";
import type { FolderCursor } from "../../storage/system/folder-cursor.ts";
import type { Place } from "../../storage/system/handle.ts";
import type { Stat } from "../../storage/system/stat.ts";
import { type StopFlag, Stopped, throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Making } from "../journal/records.ts";
import { isAsMade, isRoundingOf, sha256Of } from "./fingerprint.ts";
import { closeEnough } from "./metadata.ts";
import type { Site } from "./site.ts";

export interface Evidence {
  /** The job's source, if it is a volume and in reach. */
  restored: FolderCursor | undefined;
  /** The filesystem's clock before the step made its first entry, and after it placed its last. */
  since: number;
  until: number;
  stop: StopFlag;
}

/** Undefined where there is nothing to compare with. */
function hasMadeContent(site: Site, place: Place, move: Making, { restored, stop }: Evidence): boolean | undefined {
  const { made, sha256, lost } = move;
  try {
    if (sha256 !== undefined) return sha256Of(site.system, place) === sha256;
    const from = move.from ?? move.path;
    const source = restored?.stat(from);
    if (!restored || source?.type !== "file" || source.size !== made[1]) return undefined;
    // A source that has been rewritten or replaced since says nothing of what the job wrote.
    const hasItsTime =
      closeEnough(site.system, [0, 0, made[2], made[3]], source.times) ||
      isRoundingOf([made[2], made[3]], [source.times[2], source.times[3]]);
    if (sameBytes(site.system, restored.place(from), place, stop)) return true;
    return hasItsTime || lost?.includes("times") ? false : undefined;
  } catch (error) {
    if (error instanceof Stopped || codeOf(error) === undefined) throw error;
    return undefined;
  } finally {
    // If the source hung, the job has given up on this thread and let go of the volume.
    throwIfStopped(stop);
  }
}

/**
 * Tag editors rewrite a file and put its time back. Its change time gives them away, whichever way the clock has been
 * set since, and then the bytes decide. They also decide after a remount or a copy of the volume.
 */
export function isUntouched(site: Site, place: Place, stat: Stat, move: Making, evidence: Evidence): boolean {
  const asMade = isAsMade(site, stat, move);
  if (stat.type !== "file" || move.type !== "file" || stat.size !== move.made[1]) return asMade;
  if (site.trustsInode(stat)) {
    if (!asMade) return false;
    if (evidence.since <= stat.changed && stat.changed <= evidence.until) return true;
  }
  return hasMadeContent(site, place, move, evidence) ?? asMade;
}
