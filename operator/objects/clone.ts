import type { V1PersistentVolumeClaim } from "@kubernetes/client-node";
import { marks } from "../../contract/resource.ts";
import { snapshotTime } from "../clones.ts";
import { digest } from "../digest.ts";
import type { FileBrowser, Snapshot } from "../kubernetes/kinds.ts";
import { ownedMetadata } from "./metadata.ts";

export function cloneNameOf({ metadata }: FileBrowser, snapshotName: string): string {
  const head = snapshotName.replaceAll(".", "-").slice(0, 40);
  return `${head}-${digest([metadata.name, snapshotName]).slice(0, 8)}-salvor`;
}

interface Storage {
  size: string;
  storageClassName: string | undefined;
  isShared: boolean;
}

/** It carries the snapshot's time, since the snapshot may be deleted first. */
export function buildClone(browser: FileBrowser, snapshot: Snapshot, storage: Storage): V1PersistentVolumeClaim {
  const { name } = snapshot.metadata;
  return {
    apiVersion: "v1",
    kind: "PersistentVolumeClaim",
    metadata: {
      ...ownedMetadata(browser, { [marks.backupTime]: snapshotTime(snapshot) }),
      name: cloneNameOf(browser, name),
    },
    spec: {
      accessModes: [storage.isShared ? "ReadWriteMany" : "ReadWriteOnce"],
      storageClassName: storage.storageClassName,
      resources: { requests: { storage: storage.size } },
      dataSource: { apiGroup: "snapshot.storage.k8s.io", kind: "VolumeSnapshot", name },
    },
  };
}
