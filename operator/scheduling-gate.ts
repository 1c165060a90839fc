/**
 * Keeps a browser's pod off the nodes until the operator has seen what admission made of it. A dry run would not do: it
 * is admitted as the operator and not as the ReplicaSet's controller, and says nothing of a later pod.
 *
 * Each pod waits at a scheduling gate. Where the cluster has no gates, or the operator may not lift them, only the first
 * pod is checked: it is a trial, which selects a node that does not exist, and is replaced once it has been seen.
 */
import type { V1Deployment, V1PodSpec } from "@kubernetes/client-node";
import { type Api, isRefusal } from "./kubernetes/api.ts";
import { kinds, type Pod } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";

/** The name of the gate, and of the node label that a trial asks for. */
const marker = "salvor.dev/ownership";

export type Hold = "gate" | "trial" | undefined;

export function holdFields(hold: Hold): Pick<V1PodSpec, "schedulingGates" | "nodeSelector"> {
  if (hold === "gate") return { schedulingGates: [{ name: marker }] };
  return hold === "trial" ? { nodeSelector: { [marker]: "trial" } } : {};
}

function isGated({ spec }: Pod): boolean {
  return spec.schedulingGates.some(({ name }) => name === marker);
}

/** Such a pod has no node, so it has mounted nothing. */
export function isHeld(pod: Pod | undefined): boolean {
  return pod !== undefined && (isGated(pod) || marker in pod.spec.nodeSelector);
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
  const schedulingGates = spec.schedulingGates.filter(({ name }) => name !== marker);
  const patch = { metadata: { resourceVersion: metadata.resourceVersion }, spec: { schedulingGates } };
  await api.merge(kinds.pod, metadata, patch).catch((error: unknown) => {
    if (!isRefusal(error, 404)) throw error;
  });
}
