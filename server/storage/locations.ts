import { realpath } from "node:fs/promises";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Config, VolumeConfig } from "../../contract/config.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { displayName } from "../../contract/names.ts";
import { timeFromName } from "../../contract/restore-time.ts";
import { supervisor } from "../platform/supervisor.ts";
import { healthSeconds } from "./health.ts";
import type { Location, Tenure } from "./location.ts";
import type { HeldRoot } from "./volume/held-root.ts";
import { requireNoHungFiles } from "./volume/open-files.ts";
import { lineage, openPassingRoot, type Root, requireLineagesApart } from "./volume/root.ts";
import { createBrowsePool, Volume } from "./volume/volume.ts";
import { WatchedFolder } from "./volume/watched-folder.ts";

export interface Locations extends AsyncDisposable {
  readonly all: Location[];
  get(id: string): Location;
}

export interface OpenLocations extends Locations {
  /** The real paths of the configured folders, as far as they are known. It asks no filesystem. */
  readonly directories: string[];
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

/** A folder that takes a volume's path later must not put the server's own files on show. */
async function requireNoOwnFolder({ state, buckets, previews }: Config, next: HeldRoot): Promise<void> {
  for (const own of [state, buckets, previews.cache].filter((path) => path !== undefined)) {
    const above = await realpath(own).then(lineage, (): string[] => []);
    if (!above.includes(next.lineage[0] ?? "")) continue;
    const message = `"${displayName(next.root.directory)}" holds Salvor's own folder "${displayName(own)}"`;
    throw new SalvorError("BadRequest", `${message}, so it is not served. Put another folder at its path.`);
  }
}

/** Opens the folders of a config. Their ids count up by role: `restored`, `restored-2`, and so on. */
export async function openLocations(config: Config): Promise<OpenLocations> {
  await using opened = new AsyncDisposableStack();
  const pool = createBrowsePool();
  const all: Volume[] = [];
  const withRole = (role: string): Volume[] => all.filter(({ info }) => info.role === role);
  const nextId = (role: string): string => (withRole(role).length ? `${role}-${withRole(role).length + 1}` : role);
  const requireApartFromAll = (held: HeldRoot, isRestorePoint: boolean): void => {
    for (const { folder } of withRole(isRestorePoint ? "original" : "restored")) {
      if (!folder.held) continue;
      if (isRestorePoint) requireLineagesApart(held, folder.held);
      else requireLineagesApart(folder.held, held);
    }
  };
  let hasStarted = false;
  const open = (path: string, isRestorePoint: boolean): Promise<WatchedFolder> =>
    WatchedFolder.open(path, {
      isRestorePoint,
      async admit(next) {
        if (!hasStarted) return;
        requireApartFromAll(next, isRestorePoint);
        await requireNoOwnFolder(config, next);
      },
    }).then((folder) => opened.use(folder));

  // All at once, so that those that hang cost the start one wait between them.
  const volumes = volumesOf(config).map(({ original, restored, ...rest }) => ({
    ...rest,
    original: original === undefined ? undefined : open(original, false),
    points: restored.map((point) => ({ ...point, opening: open(point.path, true) })),
  }));
  await Promise.allSettled(volumes.flatMap(({ original, points }) => [original, ...points.map((one) => one.opening)]));

  for (const volume of volumes) {
    const original = volume.original ? nextId("original") : null;
    if (volume.original && original) {
      const describe = (directory: string): LocationInfo => ({
        ...{ id: original, kind: "volume", role: "original", name: volume.name ?? basename(directory) },
        ...{ writable: !config.readOnly, original: null, time: null },
      });
      all.push(new Volume(describe, await volume.original, pool));
    }
    for (const point of volume.points) {
      const id = nextId("restored");
      const why = original === null && volume.whyNoOriginal ? { whyNoOriginal: volume.whyNoOriginal } : {};
      const describe = (directory: string): LocationInfo => {
        const name = point.name ?? basename(directory);
        const time = point.time ? new Date(point.time).toISOString() : (timeFromName(name) ?? null);
        return { id, kind: "volume", role: "restored", name, writable: false, original, ...why, time };
      };
      all.push(new Volume(describe, await point.opening, pool));
    }
  }
  for (const { folder } of withRole("restored")) if (folder.held) requireApartFromAll(folder.held, true);
  hasStarted = true;
  opened.use(supervisor.addCheck(() => requireNoHungFiles(all.map(({ folder }) => folder))));

  // Added last, so that its tasks end before the roots close.
  opened.defer(async () => {
    await Promise.race([pool.settled(), sleep(healthSeconds * 1000, undefined, { ref: false })]);
    pool.abandon(new SalvorError("Unavailable", "Salvor is stopping. Try again in a moment."));
    await pool[Symbol.asyncDispose]();
  });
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
    get directories(): string[] {
      return all.map(({ root }) => root.directory);
    },
    setBuckets(buckets: Location[]): void {
      remote = buckets;
      update();
    },
    addFolder(info, { directory, isNfs }, tenure): Volume {
      const volume = new Volume(() => info, WatchedFolder.fixed(openPassingRoot(directory, isNfs)), pool, tenure);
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
