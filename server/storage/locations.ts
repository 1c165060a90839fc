import { basename } from "node:path";
import type { Config, VolumeConfig } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { timeFromName } from "../../contract/restore-time.ts";
import type { Location } from "./location.ts";
import { openRoot, type Root, requireApart } from "./volume/root.ts";
import { createBrowsePool, Volume } from "./volume/volume.ts";

export interface Locations extends AsyncDisposable {
  readonly all: Location[];
  get(id: string): Location;
}

export interface OpenLocations extends Locations {
  /** Replaces the buckets, which follow the volumes. They come and go with their connections. */
  setBuckets(buckets: Location[]): void;
}

function volumesOf({ original, restored, volumes }: Config): VolumeConfig[] {
  if (original === undefined && restored.length === 0) return volumes;
  return [{ original, restored: restored.map((path) => ({ path })) }, ...volumes];
}

/** Opens the folders of a config. Their ids count up by role: `restored`, `restored-2`, and so on. */
export async function openLocations(config: Config): Promise<OpenLocations> {
  await using opened = new AsyncDisposableStack();
  const pool = createBrowsePool();
  const all: Volume[] = [];
  const withRole = (role: string): Volume[] => all.filter(({ info }) => info.role === role);
  const nextId = (role: string): string => (withRole(role).length ? `${role}-${withRole(role).length + 1}` : role);
  const open = async (path: string): Promise<Root> => opened.use(await openRoot(path)).root;

  for (const volume of volumesOf(config)) {
    let original: string | null = null;
    if (volume.original !== undefined) {
      const root = await open(volume.original);
      const name = volume.name ?? basename(root.directory);
      original = nextId("original");
      const info = { id: original, name, writable: !config.readOnly, original: null, time: null };
      all.push(new Volume({ ...info, kind: "volume", role: "original" }, root, pool));
    }
    for (const point of volume.restored) {
      const root = await open(point.path);
      const name = point.name ?? basename(root.directory);
      const time = point.time ? new Date(point.time).toISOString() : (timeFromName(name) ?? null);
      const info = { id: nextId("restored"), name, writable: false, original, time };
      all.push(new Volume({ ...info, kind: "volume", role: "restored" }, root, pool));
    }
  }
  for (const restored of withRole("restored")) {
    for (const original of withRole("original")) await requireApart(restored.root, original.root);
  }

  // Added last, so that its tasks end before the roots close.
  opened.use(pool);
  const resources = opened.move();
  let current: Location[] = all;
  return {
    get all(): Location[] {
      return current;
    },
    setBuckets(buckets: Location[]): void {
      current = [...all, ...buckets];
    },
    get(id: string): Location {
      const found = current.find(({ info }) => info.id === id);
      if (found) return found;
      const known = current.map(({ info }) => info.id).join(", ");
      throw new SalvorError("NotFound", `There is no location "${displayName(id)}". Use one of: ${known}.`);
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}
