import { z } from "zod";
import { digest } from "./digest.ts";
import { Stalled } from "./errors.ts";
import { type Claim, type Deployment, Identity, type Pod, Toleration } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";

/** What the browser's pod takes over from the pod that uses the originals. */
const Application = z.object({
  /** Set when an original can be mounted on one node only. */
  node: z.string().optional(),
  tolerations: z.array(Toleration),
  identity: Identity,
});
export type Application = z.infer<typeof Application>;

/** Undefined when no pod uses any of the originals. */
export function findApplication(originals: Claim[], pods: Pod[]): Application | undefined {
  const users = originals.flatMap((claim) => userOf(claim, pods) ?? []);
  const first = users.find(({ node }) => node) ?? users[0];
  if (!first) return undefined;

  for (const other of users) {
    const refuse = (how: string): Stalled =>
      new Stalled(
        "ApplicationsDiffer",
        `Claims ${first.claimName} and ${other.claimName} are used ${how}: give each a FileBrowser of its own.`,
      );
    if (other.node && other.node !== first.node) throw refuse("on different nodes");
    // One pod's fsGroup or SELinux level, put on the other's volume, would lock that application out.
    if (digest(other.identity) !== digest(first.identity)) throw refuse("with different security contexts");
  }
  return Application.parse(first);
}

/** The application as the browser's Deployment last recorded it. */
export function rememberedApplication(deployment: Deployment | undefined): Application | undefined {
  try {
    return Application.parse(JSON.parse(deployment?.metadata.annotations[annotations.application] ?? ""));
  } catch {
    return undefined;
  }
}

function userOf(claim: Claim, pods: Pod[]): (Application & { claimName: string }) | undefined {
  const [best] = pods
    .filter(isPlacedApplication)
    .flatMap((pod) => mountsOf(claim, pod))
    .sort(byLikelihood);
  if (!best) return undefined;
  const shared = claim.spec.accessModes.includes("ReadWriteMany");
  return {
    claimName: claim.metadata.name,
    node: shared ? undefined : best.pod.spec.nodeName,
    tolerations: best.pod.spec.tolerations,
    identity: identityOf(best),
  };
}

/** A pod counts as soon as it has a node: it may be unable to start until the browser has followed it there. */
function isPlacedApplication({ metadata, spec, status }: Pod): boolean {
  const ended = status.phase === "Succeeded" || status.phase === "Failed";
  return spec.nodeName !== undefined && !ended && !(annotations.browser in metadata.annotations);
}

interface Mount {
  pod: Pod;
  container: Pod["spec"]["containers"][number] | undefined;
  readOnly: boolean;
}

function mountsOf(claim: Claim, pod: Pod): Mount[] {
  const volume = pod.spec.volumes.find((volume) => volume.persistentVolumeClaim?.claimName === claim.metadata.name);
  if (!volume) return [];
  const mounts = pod.spec.containers.flatMap((container) =>
    container.volumeMounts
      .filter(({ name }) => name === volume.name)
      .map(({ readOnly }) => ({ pod, container, readOnly })),
  );
  // Only an init container mounts it, but the pod holds the volume all the same.
  return mounts.length > 0 ? mounts : [{ pod, container: undefined, readOnly: true }];
}

/** The application is the one that stays, runs, writes and came first. A backup's pod comes later and reads. */
function byLikelihood(a: Mount, b: Mount): number {
  const doubts = ({ pod, readOnly }: Mount): number =>
    (pod.metadata.deletionTimestamp ? 4 : 0) + (pod.status.phase === "Running" ? 0 : 2) + (readOnly ? 1 : 0);
  const created = ({ pod }: Mount): number => Date.parse(pod.metadata.creationTimestamp);
  return doubts(a) - doubts(b) || created(a) - created(b);
}

/** Where the spec names no user, the image does, and newer container runtimes report it in the pod's status. */
function identityOf({ pod, container }: Mount): Identity {
  const running = pod.status.containerStatuses.find(({ name }) => name === container?.name)?.user?.linux;
  return Identity.parse({
    ...(running && { runAsUser: running.uid, runAsGroup: running.gid }),
    ...pod.spec.securityContext,
    ...container?.securityContext,
  });
}
