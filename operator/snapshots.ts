/** The clones that the operator makes of snapshots. */
import type { V1PersistentVolumeClaim } from "@kubernetes/client-node";
import type { Restored } from "../contract/resource.ts";
import { parseBytes } from "../contract/units.ts";
import { Stalled, Waiting } from "./errors.ts";
import type { Claim, Snapshot } from "./kubernetes/kinds.ts";
import { buildClone } from "./objects/clone.ts";
import type { Facts } from "./observe.ts";

function readySnapshot(name: string, { snapshots, apis }: Facts): Snapshot {
  if (!apis.snapshots) {
    throw new Stalled(
      "NoSnapshotApi",
      `This cluster has no VolumeSnapshots, so ${name} is none: name a claim instead.`,
    );
  }
  const snapshot = snapshots.find(({ metadata }) => metadata.name === name);
  if (!snapshot || snapshot.metadata.deletionTimestamp) {
    const message = `VolumeSnapshot ${name} does not exist in this namespace: create it, or correct its name in spec.volumes.`;
    throw new Stalled("SnapshotNotFound", message);
  }
  if (snapshot.status?.readyToUse) return snapshot;
  const failure = snapshot.status?.error?.message;
  throw failure
    ? new Stalled("SnapshotFailed", `VolumeSnapshot ${name} has failed (${failure}): mend that, or name another.`)
    : new Waiting("SnapshotNotReady", `VolumeSnapshot ${name} is not ready yet: wait, or check its storage driver.`);
}

/** Throws an Obstacle when it can't be made yet. */
export function planClone(
  snapshotName: string,
  { storageClassName }: Restored,
  original: Claim | undefined,
  facts: Facts,
): V1PersistentVolumeClaim {
  const snapshot = readySnapshot(snapshotName, facts);
  const source = facts.claims.find(({ metadata }) => metadata.name === snapshot.spec.source.persistentVolumeClaimName);
  if (source?.spec.volumeMode === "Block") {
    const message = `VolumeSnapshot ${snapshotName} is of a block volume and has no files: remove it from spec.volumes.`;
    throw new Stalled("BlockVolume", message);
  }
  const model = source ?? original;
  // Some drivers report less than they need, or nothing.
  const [size] = [snapshot.status?.restoreSize, model?.spec.resources?.requests?.storage]
    .filter((quantity) => quantity !== undefined && quantity !== "0")
    .sort((one = "", other = "") => (parseBytes(other) ?? 0) - (parseBytes(one) ?? 0));
  if (size === undefined) {
    const message = `VolumeSnapshot ${snapshotName} has no restoreSize: name its original, or restore it to a claim yourself.`;
    throw new Stalled("SnapshotSizeUnknown", message);
  }
  return buildClone(facts.browser, snapshot, {
    size,
    storageClassName: storageClassName ?? model?.spec.storageClassName,
    isShared: model?.spec.accessModes.includes("ReadWriteMany") ?? false,
  });
}
