import type { V1PolicyRule } from "@kubernetes/client-node";
import { resource } from "../contract/resource.ts";

const read = ["get", "list", "watch"];
const own = [...read, "create", "patch", "delete"];

/** All that the operator may do. The chart's ClusterRole and install.yaml's are generated from it. */
export const permissions: V1PolicyRule[] = [
  { apiGroups: [resource.group], resources: [resource.plural], verbs: read },
  { apiGroups: [resource.group], resources: [`${resource.plural}/status`], verbs: ["patch"] },
  // An owner reference with blockOwnerDeletion needs it.
  { apiGroups: [resource.group], resources: [`${resource.plural}/finalizers`], verbs: ["update"] },
  { apiGroups: [""], resources: ["persistentvolumeclaims", "pods"], verbs: ["list", "watch"] },
  // Not patch or delete: both can answer with the Secret's content.
  { apiGroups: [""], resources: ["secrets"], verbs: ["create"] },
  { apiGroups: [""], resources: ["configmaps", "services"], verbs: own },
  { apiGroups: ["apps"], resources: ["deployments"], verbs: own },
  { apiGroups: ["route.openshift.io"], resources: ["routes"], verbs: own },
];
