/** Which of other people's pods use a claim, and whether the browser is in their way. */
import type { Claim, Pod, PodSpec } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";

export function claimNamesOf({ volumes }: PodSpec): string[] {
  return volumes.flatMap(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName ?? []);
}

export function isForOnePod({ spec }: Claim): boolean {
  return spec.accessModes.includes("ReadWriteOncePod");
}

export function isForOneNode({ spec }: Claim): boolean {
  return !spec.accessModes.some((mode) => mode.endsWith("Many"));
}

export function hasEnded({ status }: Pod): boolean {
  return status.phase === "Succeeded" || status.phase === "Failed";
}

/** Those that have no node yet count too. Browsers don't. */
export function usersOf(claim: Claim, pods: Pod[]): Pod[] {
  return pods.filter(
    (pod) =>
      !(annotations.browser in pod.metadata.annotations) &&
      !hasEnded(pod) &&
      claimNamesOf(pod.spec).includes(claim.metadata.name),
  );
}

/** Whether another pod can't start until the browser's has let go of a claim. */
export function isInTheWay(browserPod: Pod, claims: Claim[], pods: Pod[]): boolean {
  const mounted = claimNamesOf(browserPod.spec);
  const isElsewhere = ({ spec }: Pod): boolean =>
    (spec.nodeName ?? browserPod.spec.nodeName) !== browserPod.spec.nodeName;
  return claims
    .filter((claim) => mounted.includes(claim.metadata.name) && isForOneNode(claim))
    .some((claim) => usersOf(claim, pods).some((pod) => isForOnePod(claim) || isElsewhere(pod)));
}
