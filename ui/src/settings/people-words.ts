import type { Limit } from "../../../contract/access.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import type { Role } from "../../../contract/role.ts";
import { restorePointName } from "../address/source.ts";
import { listed } from "../words/phrases.ts";

export const roleWords: Record<Role, { name: string; may: string }> = {
  viewer: { name: "Viewer", may: "Can look, search and download." },
  restorer: { name: "Restorer", may: "Can look, download and restore, but not upload, edit or delete." },
  editor: { name: "Editor", may: "Can look, restore, upload, edit, move, delete and share." },
  admin: { name: "Admin", may: "Can do everything everywhere, and manages users and settings." },
};

/** "music/Oasis". A location that is gone goes by its id. */
export function spotName({ location, path }: Limit, locations: LocationInfo[]): string {
  const known = locations.find(({ id }) => id === location);
  const top = known?.role === "restored" ? `Restore point ${restorePointName(known)}` : (known?.name ?? location);
  return displayName(path === "" ? top : `${top}/${path}`);
}

export function reachOf(limits: Limit[] | null, locations: LocationInfo[]): string {
  if (limits === null) return "All locations";
  return limits.length === 0 ? "No folders" : `Only ${listed(limits.map((limit) => spotName(limit, locations)))}`;
}
