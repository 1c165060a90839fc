import { z } from "zod";
import { Toleration } from "../contract/resource.ts";
import { isForOneNode, isForOnePod, usersOf } from "./claim-users.ts";
import { digest } from "./digest.ts";
import { Stalled } from "./errors.ts";
import { type Claim, type Deployment, Identity, type Pod, type PodSpec, type Workload } from "./kubernetes/kinds.ts";
import { annotations } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";
import { whyUnschedulable } from "./readiness.ts";

/** What the browser's pod takes over from the pod that uses the originals. */
const Application = z.object({
  /** Set when an original can be mounted on one node only. */
  node: z.string().optional(),
  tolerations: z.array(Toleration),
  identity: Identity,
  /** "admitted": a pod of it that may run as root was let in. "wanted": only its template says so. */
  root: z.enum(["admitted", "wanted"]).optional(),
  /** It has the claim itself read-only, not just its mount, so the kubelet has never given the files its fsGroup. */
  isClaimReadOnly: z.boolean().optional(),
});
export type Application = z.infer<typeof Application>;

interface Mount {
  spec: PodSpec;
  container: PodSpec["containers"][number] | undefined;
  readOnly: boolean;
  isClaimReadOnly: boolean;
}

/** What cannot be seen now is taken from memory, so that the application's restart leaves the browser's pod alone. */
export function applicationOf(originals: Claim[], facts: Facts): Application | undefined {
  const found = findApplication(originals, facts.pods);
  const remembered = originals.length > 0 ? rememberedApplication(facts.deployment) : undefined;
  if (!remembered) return found ?? scaledDownApplication(originals, facts.workloads);
  if (found) {
    // The runtime reports the image's user only once the container runs.
    const { runAsUser, runAsGroup } = remembered.identity;
    return { ...found, identity: Identity.parse({ runAsUser, runAsGroup, ...found.identity }) };
  }
  // With the application away, nothing ties the browser to a node that has no room for it.
  return whyUnschedulable(facts.browserPod) === undefined ? remembered : { ...remembered, node: undefined };
}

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

export function scaledDownApplication(originals: Claim[], workloads: Workload[]): Application | undefined {
  for (const { metadata, spec } of workloads.filter(({ metadata }) => !(annotations.browser in metadata.annotations))) {
    for (const claimName of originals.map((claim) => claim.metadata.name)) {
      // A StatefulSet names its claims TEMPLATE-SET-ORDINAL.
      const template = spec.volumeClaimTemplates.find(
        (claim) => `${claim.metadata.name}-${metadata.name}` === claimName.replace(/-\d+$/, ""),
      );
      const mounts = mountsOf(spec.template.spec, template?.metadata.name ?? volumeOf(spec.template.spec, claimName));
      const mount = mounts.find(({ readOnly }) => !readOnly) ?? mounts[0];
      if (mount) return describe(mount, undefined, "wanted");
    }
  }
  return undefined;
}

/** A pod counts as soon as it has a node: it may be unable to start until the browser has followed it there. */
function userOf(claim: Claim, pods: Pod[]): (Application & { claimName: string }) | undefined {
  const claimName = claim.metadata.name;
  const [best] = usersOf(claim, pods)
    .filter(({ spec }) => spec.nodeName !== undefined || isForOnePod(claim))
    .flatMap((pod) => mountsOf(pod.spec, volumeOf(pod.spec, claimName)).map((mount) => ({ ...mount, pod })))
    .sort(byLikelihood);
  if (!best) return undefined;
  const running = best.pod.status.containerStatuses.find(({ name }) => name === best.container?.name)?.user?.linux;
  const node = isForOneNode(claim) && !isForOnePod(claim) ? best.spec.nodeName : undefined;
  return { claimName, node, ...describe(best, running, "admitted") };
}

/** The image and the user of the container that most likely is the claim's application. */
export function containerUsing(claim: Claim, pods: Pod[]): { image?: string | undefined; user?: number | undefined } {
  const [best] = usersOf(claim, pods)
    .flatMap((pod) => mountsOf(pod.spec, volumeOf(pod.spec, claim.metadata.name)).map((mount) => ({ ...mount, pod })))
    .sort(byLikelihood);
  return best ? { image: best.container?.image, user: userOf(claim, [best.pod])?.identity.runAsUser } : {};
}

function volumeOf({ volumes }: PodSpec, claimName: string): string | undefined {
  return volumes.find((volume) => volume.persistentVolumeClaim?.claimName === claimName)?.name;
}

function mountsOf(spec: PodSpec, volume: string | undefined): Mount[] {
  if (volume === undefined) return [];
  const isClaimReadOnly = spec.volumes.find(({ name }) => name === volume)?.persistentVolumeClaim?.readOnly ?? false;
  const mounts = spec.containers.flatMap((container) =>
    container.volumeMounts
      .filter(({ name }) => name === volume)
      .map(({ readOnly }) => ({ spec, container, readOnly: readOnly || isClaimReadOnly, isClaimReadOnly })),
  );
  // Only an init container mounts it, but the pod holds the volume all the same.
  return mounts.length > 0 ? mounts : [{ spec, container: undefined, readOnly: true, isClaimReadOnly }];
}

/** The application is the one that stays, runs, writes and came first. A backup's pod comes later and reads. */
function byLikelihood(a: Mount & { pod: Pod }, b: Mount & { pod: Pod }): number {
  const doubts = ({ pod, readOnly }: typeof a): number =>
    (pod.metadata.deletionTimestamp ? 4 : 0) + (pod.status.phase === "Running" ? 0 : 2) + (readOnly ? 1 : 0);
  const created = ({ pod }: typeof a): number => Date.parse(pod.metadata.creationTimestamp);
  return doubts(a) - doubts(b) || created(a) - created(b);
}

/** Where the spec names no user, the image does, and newer container runtimes report it in the pod's status. */
function describe(
  { spec, container, isClaimReadOnly }: Mount,
  running: { uid: number; gid: number } | undefined,
  root: Application["root"],
): Application {
  const context = { ...spec.securityContext, ...container?.securityContext };
  const identity = Identity.parse({ ...(running && { runAsUser: running.uid, runAsGroup: running.gid }), ...context });
  const mayBeRoot = context.runAsUser === undefined && !context.runAsNonRoot;
  return {
    tolerations: spec.tolerations,
    identity,
    ...(mayBeRoot && { root }),
    ...(isClaimReadOnly && { isClaimReadOnly }),
  };
}
