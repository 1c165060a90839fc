/** Turns `spec.volumes` into claims. */
import { posix } from "node:path";
import type { V1PersistentVolumeClaim } from "@kubernetes/client-node";
import { isWithin } from "../contract/names.ts";
import { marks, type Restored, type RestorePoint, type Volume } from "../contract/resource.ts";
import type { Database } from "../contract/resource-databases.ts";
import { isDiscoverable, newestFirst, originalOf, restorePointOf } from "./clones.ts";
import { NameTaken, Stalled, Waiting } from "./errors.ts";
import type { Claim, FileBrowser } from "./kubernetes/kinds.ts";
import { cloneNameOf } from "./objects/clone.ts";
import { belongsTo } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";
import { planClone } from "./snapshots.ts";

export interface FoundPoint extends RestorePoint {
  /** The claim, or what is to be made of a snapshot. */
  source: { claim: Claim } | { toMake: V1PersistentVolumeClaim };
}

/** An entry of `spec.volumes`, with its claims found. */
export interface FoundVolume {
  original: Claim | undefined;
  /** Set when the spec names an original that is not mounted. `why` is for the page. */
  leftOut?: { claimName: string; why: string };
  /** Newest first. */
  restored: FoundPoint[];
  /** "" for the whole volume. */
  subPath: string;
}

/** Each is a mount, and a node can attach only so many volumes. */
export const maxDiscovered = 16;

/** Every claim that the spec names, or has the operator make. */
export function namedClaims(browser: FileBrowser): string[] {
  return [...browser.spec.volumes.flatMap((volume) => claimsOfVolume(browser, volume)), ...wholeClaims(browser)];
}

/** Those that the pod writes to, and that are no volume's. */
function wholeClaims({ spec: { databases = [], state } }: FileBrowser): string[] {
  return [...databases.flatMap(claimsOfDatabase), ...(state ? [state.claimName] : [])];
}

export function claimsOfDatabase({ restored: { claimName, walClaimName } }: Database): string[] {
  return walClaimName ? [claimName, walClaimName] : [claimName];
}

function claimsOfVolume(browser: FileBrowser, { original, restored = [] }: Volume): string[] {
  const clones = restored.map(({ claimName, snapshotName = "" }) => claimName ?? cloneNameOf(browser, snapshotName));
  return original ? [original, ...clones] : clones;
}

/** What the server calls a claim, or one folder of it. */
export function locationName(claimName: string, subPath: string): string {
  return subPath ? `${claimName}/${subPath}` : claimName;
}

export function subPathOf({ subPath = "" }: Volume): string {
  return posix.normalize(`/${subPath}/`).slice(1, -1);
}

/** One claim may serve several volumes, if it has one role and their folders lie apart. */
function requireApart(browser: FileBrowser): void {
  const uses = browser.spec.volumes.flatMap((volume) =>
    claimsOfVolume(browser, volume).map((name) => ({
      name,
      path: subPathOf(volume),
      writes: name === volume.original,
    })),
  );
  uses.push(...wholeClaims(browser).map((name) => ({ name, path: "", writes: true })));
  for (const [index, one] of uses.entries()) {
    const clashes = ({ name, path, writes }: typeof one): boolean =>
      name === one.name && (writes !== one.writes || isWithin(path, one.path) || isWithin(one.path, path));
    if (!uses.slice(0, index).some(clashes)) continue;
    const message = `Claim ${one.name} is named twice in the spec: name it once, or with subPaths that lie apart.`;
    throw new Stalled("ClaimRepeated", message);
  }
}

export function findVolumes(facts: Facts): FoundVolume[] {
  const { browser, claims, snapshots } = facts;
  requireApart(browser);
  const named = namedClaims(browser);
  const clonesOf = (original: string | undefined): FoundPoint[] =>
    claims
      .filter((claim) => originalOf(claim, claims, snapshots) === original)
      .filter((claim) => isDiscoverable(claim) && !named.includes(claim.metadata.name))
      .map((claim) => pointOf(claim, facts));

  return browser.spec.volumes.map((volume) => {
    const original = volume.original ? claimNamed(volume.original, claims) : undefined;
    const restored = volume.restored?.map((one) => namedPoint(one, original, facts)) ?? clonesOf(volume.original);
    return { original, restored: restored.sort(newestFirst), subPath: subPathOf(volume) };
  });
}

function pointOf(claim: Claim, { snapshots }: Facts): FoundPoint {
  return { ...restorePointOf(claim, snapshots), source: { claim } };
}

function namedPoint(restored: Restored, original: Claim | undefined, facts: Facts): FoundPoint {
  const { claimName = "", snapshotName } = restored;
  if (snapshotName === undefined) return pointOf(claimNamed(claimName, facts.claims), facts);

  const name = cloneNameOf(facts.browser, snapshotName);
  const made = facts.claims.find(({ metadata }) => metadata.name === name);
  if (made && !belongsTo(facts.browser, made)) throw new NameTaken("PersistentVolumeClaim", name);
  if (made?.metadata.deletionTimestamp) {
    throw new Waiting("CloneDeleted", `Claim ${name} is being deleted, and will be made again once it is gone.`);
  }
  if (made) return pointOf(made, facts);
  const toMake = planClone(snapshotName, restored, original, facts);
  return { claimName: name, time: toMake.metadata?.annotations?.[marks.backupTime] ?? "", source: { toMake } };
}

export function claimNamed(name: string, claims: Claim[]): Claim {
  const claim = claims.find(({ metadata }) => metadata.name === name);
  if (!claim) {
    const message = `Claim ${name} does not exist in this namespace: create it, or correct its name in the spec.`;
    throw new Stalled("ClaimNotFound", message);
  }
  // Kubernetes holds the deletion back for as long as a pod mounts the claim.
  if (claim.metadata.deletionTimestamp) {
    throw new Stalled("ClaimDeleted", `Claim ${name} is being deleted: create it again, or remove it from the spec.`);
  }
  if (claim.spec.volumeMode === "Block") {
    throw new Stalled("BlockVolume", `Claim ${name} is a block volume and has no files: remove it from the spec.`);
  }
  return claim;
}
