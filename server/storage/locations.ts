import { basename } from "node:path";
import type { Config, VolumeConfig } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { displayName } from "../../contract/names.ts";
import { timeFromName } from "../../contract/restore-time.ts";
import type { Location, Tenure } from "./location.ts";
import { openPassingRoot, openRoot, type Root, requireApart } from "./volume/root.ts";
import { createBrowsePool, Volume } from "./volume/volume.ts";

export interface Locations extends AsyncDisposable {
  readonly all: Location[];
  get(id: string): Location;
}

export interface OpenLocations extends Locations {
  /** Replaces the buckets, which follow the volumes. They come and go with their connections. */
  setBuckets(buckets: Location[]): void;
  /** Adds a bucket that an S3 client created. */
  addFolder(info: LocationInfo, folder: Pick<Root, "directory" | "isNfs">, tenure: Tenure): Volume;
  removeFolder(id: string): void;
  /** Undefined unless it is such a bucket. */
  ownerOf(id: string): string | undefined;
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
      const why = original === null && volume.whyNoOriginal ? { whyNoOriginal: volume.whyNoOriginal } : {};
      const info = { id: nextId("restored"), name, writable: false, original, ...why, time };
      all.push(new Volume({ ...info, kind: "volume", role: "restored" }, root, pool));
    }
  }
  for (const restored of withRole("restored")) {
    for (const original of withRole("original")) await requireApart(restored.root, original.root);
  }

  // Added last, so that its tasks end before the roots close.
  opened.use(pool);
  const resources = opened.move();
  const folders = new Map<string, Volume>();
  let remote: Location[] = [];
  let current: Location[] = all;
  const update = (): void => {
    current = [...all, ...folders.values(), ...remote];
  };
  return {
    get all(): Location[] {
      return current;
    },
    setBuckets(buckets: Location[]): void {
      remote = buckets;
      update();
    },
    addFolder(info, { directory, isNfs }, tenure): Volume {
      const volume = new Volume(info, openPassingRoot(directory, isNfs), pool, tenure);
      folders.set(info.id, volume);
      update();
      return volume;
    },
    removeFolder(id): void {
      if (folders.delete(id)) update();
    },
    ownerOf: (id) => folders.get(id)?.tenure?.owner,
    get(id: string): Location {
      const found = current.find(({ info }) => info.id === id);
      if (found) return found;
      const known = [...all, ...remote].map(({ info }) => info.id).join(", ");
      throw new SalvorError("NotFound", `There is no location "${displayName(id)}". Use one of: ${known}.`);
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}
