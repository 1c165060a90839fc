/**
 * A browser's pod with volumes is created with a scheduling gate, so no node mounts anything for it until the operator
 * has seen what admission made of it. A dry run would not do: it is admitted as the operator and not as the ReplicaSet's
 * controller, and says nothing of a pod that is created later, under another policy.
 */
import type { V1Deployment } from "@kubernetes/client-node";
import { type Api, isRefusal } from "./kubernetes/api.ts";
import { kinds, type Pod } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";

export const schedulingGate = "salvor.dev/ownership";

export function isGated(pod: Pod | undefined): boolean {
  return pod?.spec.schedulingGates.some(({ name }) => name === schedulingGate) ?? false;
}

/**
 * Whether a gated pod is one of `planned`. The plan has checked this very pod, and leaves out each claim that it would
 * harm, so a pod that has the planned claims and security context is safe.
 */
export function mayPassGate(pod: Pod, planned: V1Deployment): boolean {
  const wanted = planned.spec?.template.metadata?.annotations ?? {};
  const digests = [annotations.configDigest, annotations.securityDigest];
  return isGated(pod) && digests.every((key) => pod.metadata.annotations[key] === wanted[key]);
}

/** Other controllers' gates stay. A pod that has changed since it was checked answers with a conflict. */
export async function removeGate(api: Api, { metadata, spec }: Pod): Promise<void> {
  const schedulingGates = spec.schedulingGates.filter(({ name }) => name !== schedulingGate);
  const patch = { metadata: { resourceVersion: metadata.resourceVersion }, spec: { schedulingGates } };
  await api.merge(kinds.pod, metadata, patch).catch((error: unknown) => {
    if (!isRefusal(error, 404)) throw error;
  });
}
