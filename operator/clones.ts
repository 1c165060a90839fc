/** Which claims are backups of which, and from when. */
import { marks, type RestorePoint } from "../contract/resource.ts";
import { timeFromName } from "../contract/restore-time.ts";
import type { Claim, Snapshot } from "./kubernetes/kinds.ts";

/** As Kasten names a clone. All that precedes the time must match, so `data` never takes those of `data-archive`. */
const cloneName = /^(.+)-\d{4}(?:-\d\d){5}$/;
const kastenMark = "k10.kasten.io/cloned";

function sourceOf({ metadata, spec }: Claim, kind: string): string | undefined {
  const source = spec.dataSourceRef ?? spec.dataSource;
  const isHere = (source?.namespace ?? metadata.namespace) === metadata.namespace;
  return source?.kind === kind && isHere ? source.name : undefined;
}

function snapshotOf(claim: Claim, snapshots: Snapshot[]): Snapshot | undefined {
  const name = sourceOf(claim, "VolumeSnapshot");
  return name === undefined ? undefined : snapshots.find(({ metadata }) => metadata.name === name);
}

/** For a clone of Kasten's whose time has another form: the longest claim name that a dash and a digit follow. */
function longestStem({ metadata }: Claim, claims: Claim[]): string | undefined {
  if ((metadata.labels[kastenMark] ?? metadata.annotations[kastenMark]) !== "true") return undefined;
  return claims
    .map((claim) => claim.metadata.name)
    .filter((name) => metadata.name.startsWith(name) && /^-\d{4}/.test(metadata.name.slice(name.length)))
    .sort((one, other) => other.length - one.length)[0];
}

/** The name of the claim that this one is a backup of. `claims` and `snapshots` are those of its namespace. */
export function originalOf(claim: Claim, claims: Claim[], snapshots: Snapshot[]): string | undefined {
  const { name, annotations } = claim.metadata;
  const original =
    annotations[marks.cloneOf] ??
    sourceOf(claim, "PersistentVolumeClaim") ??
    snapshotOf(claim, snapshots)?.spec.source.persistentVolumeClaimName ??
    cloneName.exec(name)?.[1] ??
    longestStem(claim, claims);
  // A claim that was rolled back in place comes from its own snapshot.
  return original === name ? undefined : original;
}

/** Whether the operator may take it up by itself. A clone that a FileBrowser made goes when that one does. */
export function isDiscoverable({ metadata, spec }: Claim): boolean {
  const isOwned = metadata.ownerReferences.some(({ kind }) => kind === "FileBrowser");
  return !isOwned && !metadata.deletionTimestamp && spec.volumeMode !== "Block";
}

/** To the second, as Kubernetes writes times. Undefined when the text is no time. */
export function wholeSeconds(time: string | number | undefined): string | undefined {
  const date = new Date(time ?? Number.NaN);
  const year = date.getUTCFullYear();
  return year >= 1970 && year <= 9999 ? date.toISOString().replace(/\.\d+Z$/, "Z") : undefined;
}

export function snapshotTime({ metadata, status }: Snapshot): string {
  return wholeSeconds(status?.creationTime) ?? metadata.creationTimestamp;
}

export function restorePointOf(claim: Claim, snapshots: Snapshot[]): RestorePoint {
  const { name, annotations, creationTimestamp } = claim.metadata;
  const snapshot = snapshotOf(claim, snapshots);
  // Kasten imports an old backup as a new snapshot, which has no source claim. Then the name knows better.
  const taken = snapshot?.spec.source.persistentVolumeClaimName ? snapshotTime(snapshot) : undefined;
  const time = wholeSeconds(annotations[marks.backupTime]) ?? taken ?? wholeSeconds(timeFromName(name));
  return { claimName: name, time: time ?? (snapshot ? snapshotTime(snapshot) : creationTimestamp) };
}

export function newestFirst(a: RestorePoint, b: RestorePoint): number {
  return Date.parse(b.time) - Date.parse(a.time) || (a.claimName < b.claimName ? -1 : 1);
}
