import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatTime } from "../words/time.ts";

/** A restore point with its original. Either can be missing, but not both. */
export interface Source {
  id: string;
  /** The volume's name, ready to show. */
  name: string;
  restored?: LocationInfo;
  original?: LocationInfo;
}

/** Those that can be compared come first, so that the first screen has something to say. */
export function sourcesOf(locations: LocationInfo[]): Source[] {
  const points = locations
    .filter(({ role }) => role === "restored")
    .map((restored): Source => {
      const original = locations.find(({ id }) => id === restored.original);
      return { id: restored.id, name: displayName((original ?? restored).name), restored, original };
    });
  const alone = locations
    .filter(({ id, role }) => role === "original" && !points.some(({ original }) => original?.id === id))
    .map((original): Source => ({ id: original.id, name: displayName(original.name), original }));
  return [...points.filter(({ original }) => original), ...points.filter(({ original }) => !original), ...alone];
}

export function restorePointName(point: LocationInfo): string {
  return point.time ? formatTime(point.time) : displayName(point.name);
}
