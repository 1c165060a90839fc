/** Reads from other controllers' statuses whether the browser serves, and where. */
import { oidcSecretKey } from "../contract/resource-access.ts";
import { storeSecretKeys } from "../contract/resource-stores.ts";
import type { Exposed } from "./apply.ts";
import { type Limitation, Obstacle, Stalled, Waiting } from "./errors.ts";
import type { Exposure } from "./exposure.ts";
import type { Deployment, Pod } from "./kubernetes/kinds.ts";
import { isHeld } from "./scheduling-gate.ts";

export const imageTrouble = ["ErrImagePull", "ImagePullBackOff", "ErrImageNeverPull", "InvalidImageName"];

/** A ReplicaSet whose pod is refused waits up to a quarter of an hour to try again. A changed annotation wakes it. */
export const retryMilliseconds = 20_000;

export function podRefusal(deployment: Deployment | undefined): string | undefined {
  return deployment?.status.conditions.find(({ type, status }) => type === "ReplicaFailure" && status === "True")
    ?.message;
}

export function refusal(what: string, message: string): Stalled {
  // The name that a pod would have had is new at each try, and would make each a new status.
  const cause = message.replace(/^pods "[^"]*" is forbidden: /, "");
  return /(exceeded|failed) quota/.test(cause)
    ? new Stalled("QuotaExceeded", `A quota has no room for ${what} (${cause}): raise it, or lower spec.pod.resources.`)
    : new Stalled("Refused", `The cluster refuses ${what} (${cause}): change the spec, or the policy that forbids it.`);
}

/** The operator may not read Secrets, so it learns this from the kubelet, which also tries again by itself. */
function missingSecret(message: string, { namespace, name: own }: Deployment["metadata"]): Stalled | undefined {
  const absent = /secrets? "([^"]+)" not found/.exec(message)?.[1];
  const [, key, lacking] = /couldn't find key (\S+) in Secret [^/\s]+\/(\S+)/.exec(message) ?? [];
  if (absent && absent !== own) {
    const keys = `${Object.values(storeSecretKeys).join(" and ")} for an object store, or ${oidcSecretKey} for OIDC`;
    const advice = `create it with the keys ${keys}, or correct secretName in the spec`;
    return new Stalled("SecretNotFound", `Secret ${absent} does not exist in namespace ${namespace}: ${advice}.`);
  }
  if (!lacking) return undefined;
  return new Stalled("SecretKeyNotFound", `Secret ${lacking} has no key ${key}: add it, and the pod starts by itself.`);
}

/** Undefined when the current pod serves. */
export function podObstacle(deployment: Deployment, pod: Pod | undefined): Obstacle | undefined {
  const { metadata, status } = deployment;
  const rolledOut = status.observedGeneration >= metadata.generation && status.updatedReplicas === status.replicas;
  if (rolledOut && status.availableReplicas > 0) return undefined;

  const refused = podRefusal(deployment);
  if (refused) return refusal("the browser's pod", refused);

  const noRoom = whyUnschedulable(pod)?.replace(/\.? (no new claims|preemption:).*/, "");
  if (noRoom !== undefined) {
    const advice = /volume|claim/i.test(noRoom)
      ? "check that each claim gets a volume, and that one node can mount them all"
      : "make room on the application's node, or set spec.pod.resources or spec.pod.tolerations";
    return new Waiting("Unschedulable", `No node can take the browser's pod (${noRoom}): ${advice}.`);
  }

  const containers = [...(pod?.status.initContainerStatuses ?? []), ...(pod?.status.containerStatuses ?? [])];
  const inspect = (verb: string): string => `"kubectl -n ${metadata.namespace} ${verb} ${pod?.metadata.name}"`;
  for (const { state, lastState } of containers) {
    const { reason = "", message = "" } = state.waiting ?? {};
    if (imageTrouble.includes(reason)) {
      const advice = "check the chart's image.repository and image.tag, or set spec.pod.imagePullSecrets";
      return new Stalled("ImageUnavailable", `The node cannot pull Salvor's image: ${advice}.`);
    }
    const missing = missingSecret(message, metadata);
    if (missing) return missing;
    if (/^Create.*Error$/.test(reason)) {
      return new Stalled("PodBroken", `The browser's pod cannot start (${message}): see ${inspect("describe pod")}.`);
    }
    const failure = state.terminated ?? (state.running ? undefined : lastState.terminated);
    if (!failure?.exitCode) continue;
    const cause = /^salvor: (.*)/m.exec(failure.message ?? "")?.[1] ?? failure.reason;
    return new Stalled("PodCrashing", `The browser's pod keeps stopping (${cause}): see ${inspect("logs")}.`);
  }
  const events = `"kubectl -n ${metadata.namespace} get events"`;
  return new Waiting("Starting", `The browser's pod is starting. If that takes minutes, ${events} says why.`);
}

export function whyUnschedulable(pod: Pod | undefined): string | undefined {
  const refused = pod?.status.conditions.find(({ type, status }) => type === "PodScheduled" && status === "False");
  // The condition still names the gate for a moment after it has been lifted.
  return isHeld(pod) || refused?.reason === "SchedulingGated" ? undefined : refused?.message;
}

export interface Address {
  url: string;
  /** Set while no router has said that it serves it. */
  doubt?: Limitation | undefined;
}

/** Undefined when only the Service exists. */
export function addressOf(
  exposure: Exposure | Obstacle,
  { route, httpRoute }: Exposed,
  field = "spec.expose",
): Address | Obstacle | undefined {
  if (exposure instanceof Obstacle) return exposure;
  if (exposure.type === "None") return undefined;
  const verdicts = [
    ...(route?.status?.ingress ?? []).flatMap(({ host, conditions }) => conditions.map((one) => ({ ...one, host }))),
    ...(httpRoute?.status?.parents ?? []).flatMap(({ conditions }) =>
      conditions.map((one) => ({ ...one, host: undefined })),
    ),
  ].filter(({ type }) => type === "Admitted" || type === "Accepted");
  const admitted = verdicts.find(({ status }) => status === "True");
  const rejected = verdicts.find(({ status }) => status === "False");
  const object = `${exposure.type} ${(route ?? httpRoute)?.metadata.name}`;
  if (rejected && !admitted) {
    return new Stalled("RouteRejected", `The router rejects ${object} (${rejected.message}): correct ${field}.`);
  }
  const host = admitted?.host ?? exposure.host ?? route?.spec.host;
  const pending = {
    reason: "RoutePending",
    message: `No router has accepted ${object} yet: check that one is running.`,
  };
  if (!host) return new Waiting(pending.reason, pending.message);
  // Many ingress controllers never write a status.
  const doubt = admitted || exposure.type === "Ingress" ? undefined : pending;
  return { url: `${exposure.tls ? "https" : "http"}://${host}`, doubt };
}
