import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { formatTime } from "../words/time.ts";

/** "music", or for its restore point "music, 28 May 2025, 09:20". */
export function placeName(location: LocationInfo, all: LocationInfo[]): string {
  const original = all.find(({ id }) => id === location.original);
  if (!original || !location.time) return displayName(location.name);
  return `${displayName(original.name)}, ${formatTime(location.time)}`;
}
