import type { V1PolicyRule } from "@kubernetes/client-node";
import { resource } from "../contract/resource.ts";

export interface Permission extends V1PolicyRule {
  reason: string;
}

const read = ["get", "list", "watch"];
const own = [...read, "create", "patch", "delete"];
const { group, plural } = resource;

function may(verbs: string[], apiGroup: string, resources: string[], reason: string): Permission {
  return { apiGroups: [apiGroup], resources, verbs, reason };
}

/** What the operator may do in each namespace that it watches. The chart's roles and the docs are generated from it. */
export const namespacePermissions: Permission[] = [
  may([...read, "create", "patch"], group, [plural], "to follow them, and to open one for a new clone"),
  may(["patch"], group, [`${plural}/status`], "to report"),
  may(["update"], group, [`${plural}/finalizers`], "an owner reference that blocks deletion needs it"),
  may(["list", "watch"], "", ["pods"], "to find the application, and the browser's own pod"),
  may(
    ["patch"],
    "",
    ["pods"],
    "to lift the scheduling gate of a browser's pod, once it is checked. It patches no other, and [works without](resource.md#when-the-cluster-changes-the-pod).",
  ),
  may(["list"], "apps", ["statefulsets"], "to find the user of an application that is scaled down"),
  may(
    [...read, "create", "delete"],
    "",
    ["persistentvolumeclaims"],
    "to find clones, and to make and remove those of snapshots. It deletes no other.",
  ),
  may(["list", "watch"], "snapshot.storage.k8s.io", ["volumesnapshots"], "to find their clones and their times"),
  may(["create"], "", ["secrets"], "the password. Not patch or delete, since both can answer with the content."),
  may(["create"], "", ["events"], "to report"),
  may(["get"], "", ["namespaces"], "to see the auto-open label"),
  may(own, "", ["configmaps", "services"], "the browser's"),
  may(own, "apps", ["deployments"], "the browser's; listing also finds a scaled-down application"),
  may(own, "networking.k8s.io", ["ingresses", "networkpolicies"], "the browser's"),
  may(own, "gateway.networking.k8s.io", ["httproutes"], "the browser's"),
  may(own, "route.openshift.io", ["routes"], "the browser's"),
  may(["create", "update"], "route.openshift.io", ["routes/custom-host"], "for `expose.host`"),
];

/** What it may do besides when it watches the whole cluster. It works without them. */
export const clusterPermissions: Permission[] = [
  may(["list", "watch"], "", ["namespaces"], "to see the auto-open label at once"),
  may(["get"], "", ["persistentvolumes"], "to see which zone a clone is in"),
  may(["list"], "", ["nodes"], "to see which zone the application is in"),
];

/** What it may do in its own namespace. The roles narrow the rule without `create` to the one Lease. */
export const leasePermissions: Permission[] = [
  may(["create"], "coordination.k8s.io", ["leases"], "the first election"),
  may(["get", "update"], "coordination.k8s.io", ["leases"], "to elect a leader; its own Lease only"),
];
