import { type Obstacle, Stalled, Waiting } from "./errors.ts";
import type { Deployment, Pod, Route } from "./kubernetes/kinds.ts";

const imageTrouble = ["ErrImagePull", "ImagePullBackOff", "ErrImageNeverPull", "InvalidImageName"];

/** Undefined when the current pod serves. */
export function podObstacle({ metadata, status }: Deployment, pod: Pod | undefined): Obstacle | undefined {
  const rolledOut = status.observedGeneration >= metadata.generation && status.updatedReplicas === status.replicas;
  if (rolledOut && status.availableReplicas > 0) return undefined;

  const refusal = status.conditions.find(({ type, status }) => type === "ReplicaFailure" && status === "True");
  if (refusal) return new Stalled("PodRefused", `The cluster refuses the browser's pod: ${refusal.message}`);

  const noRoom = whyUnschedulable(pod);
  if (noRoom !== undefined) return new Waiting("Unschedulable", `No node can take the browser's pod yet: ${noRoom}`);

  const reason = pod?.status.containerStatuses[0]?.state?.waiting?.reason ?? "";
  if (imageTrouble.includes(reason)) {
    return new Stalled(
      "ImageUnavailable",
      "The node cannot pull Salvor's image: check the chart's image.repository and image.tag.",
    );
  }
  if (reason === "CrashLoopBackOff") {
    const command = `kubectl -n ${metadata.namespace} logs deployment/${metadata.name}`;
    return new Stalled("PodCrashing", `The browser's pod keeps stopping: see why with "${command}".`);
  }
  return new Waiting("Starting", "The browser's pod is starting.");
}

export function whyUnschedulable(pod: Pod | undefined): string | undefined {
  return pod?.status.conditions.find(({ type, status }) => type === "PodScheduled" && status === "False")?.message;
}

/** The address that a router serves the Route at, or why none does. */
export function routeAddress(route: Route): string | Obstacle {
  const verdicts = (route.status?.ingress ?? []).flatMap(({ host, conditions }) =>
    conditions.filter(({ type }) => type === "Admitted").map((condition) => ({ host, ...condition })),
  );
  const admitted = verdicts.find(({ status }) => status === "True");
  if (admitted) return `https://${admitted.host}`;

  const { name } = route.metadata;
  const rejected = verdicts.find(({ status }) => status === "False");
  return rejected
    ? new Stalled("RouteRejected", `The router rejects Route ${name}: ${rejected.message}`)
    : new Waiting("RoutePending", `No router has admitted Route ${name} yet.`);
}
