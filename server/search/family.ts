import type { Location } from "../storage/location.ts";

/** The original that `location` is or is a backup of, then all of its restore points, newest first. */
export function familyOf(location: Location, all: readonly Location[]): Location[] {
  const originalId = location.info.original ?? location.info.id;
  const points = all.filter(({ info }) => info.original === originalId);
  // Those whose time is unknown go last.
  points.sort((one, other) => (other.info.time ?? "").localeCompare(one.info.time ?? ""));
  return [...all.filter(({ info }) => info.id === originalId), ...points];
}
