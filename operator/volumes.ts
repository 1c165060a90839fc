import type { RestorePoint, Volume } from "../contract/resource.ts";
import { timeFromName } from "../contract/restore-time.ts";
import { Stalled, Waiting } from "./errors.ts";
import type { Claim } from "./kubernetes/kinds.ts";

/** An entry of `spec.volumes`, with its claims found. */
export interface FoundVolume {
  original: Claim | undefined;
  /** Newest first, never empty. */
  restored: RestorePoint[];
}

/** As Kasten names a clone. All that precedes the time must match, so `data` never takes those of `data-archive`. */
const cloneName = /^(.+)-\d{4}(?:-\d\d){5}$/;

export function findVolumes(volumes: Volume[], claims: Claim[]): FoundVolume[] {
  const named = volumes.flatMap(({ original, restored = [] }) => [
    ...(original ? [original] : []),
    ...restored.map(({ claimName }) => claimName),
  ]);
  const repeated = named.find((name, index) => named.indexOf(name) !== index);
  if (repeated) {
    throw new Stalled("ClaimRepeated", `Claim ${repeated} is named twice in spec.volumes: name each claim once.`);
  }
  const unnamed = claims.filter(({ metadata }) => !named.includes(metadata.name));

  return volumes.map((volume) => {
    const original = volume.original ? originalNamed(volume.original, claims) : undefined;
    const restored =
      volume.restored?.map(({ claimName }) => claimNamed(claimName, claims)) ?? clonesOf(volume.original, unnamed);
    return { original, restored: restored.map(restorePoint).sort(newestFirst) };
  });
}

export function newestFirst(a: RestorePoint, b: RestorePoint): number {
  return Date.parse(b.time) - Date.parse(a.time) || (a.claimName < b.claimName ? -1 : 1);
}

function claimNamed(name: string, claims: Claim[]): Claim {
  const claim = claims.find(({ metadata }) => metadata.name === name);
  if (!claim) {
    throw new Stalled(
      "ClaimNotFound",
      `Claim ${name} does not exist in this namespace: create it, or correct its name in spec.volumes.`,
    );
  }
  // Kubernetes holds the deletion back for as long as a pod mounts the claim.
  if (claim.metadata.deletionTimestamp) {
    throw new Stalled(
      "ClaimDeleted",
      `Claim ${name} is being deleted: create it again, or remove it from spec.volumes.`,
    );
  }
  if (claim.spec.volumeMode === "Block") {
    throw new Stalled("BlockVolume", `Claim ${name} is a block volume and has no files: remove it from spec.volumes.`);
  }
  return claim;
}

function originalNamed(name: string, claims: Claim[]): Claim {
  const claim = claimNamed(name, claims);
  // Even while the application is down: the browser would keep it from starting again.
  if (claim.spec.accessModes.includes("ReadWriteOncePod")) {
    throw new Stalled(
      "ClaimNotShareable",
      `Claim ${name} can be mounted by one pod only (ReadWriteOncePod): ` +
        "to download files, leave out original and name its clones under restored.",
    );
  }
  return claim;
}

function clonesOf(original: string | undefined, claims: Claim[]): Claim[] {
  const clones = claims.filter(
    ({ metadata, spec }) =>
      cloneName.exec(metadata.name)?.[1] === original && !metadata.deletionTimestamp && spec.volumeMode !== "Block",
  );
  if (clones.length === 0) {
    throw new Waiting(
      "NoRestorePoints",
      `Claim ${original} has no clone yet: restore a backup as ${original}-YYYY-MM-DD-hh-mm-ss, ` +
        "or name a claim under restored.",
    );
  }
  return clones;
}

function restorePoint({ metadata }: Claim): RestorePoint {
  const time = timeFromName(metadata.name)?.replace(".000Z", "Z") ?? metadata.creationTimestamp;
  return { claimName: metadata.name, time };
}
