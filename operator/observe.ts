import { findApplication } from "./application.ts";
import { hasEnded, usersOf } from "./claim-users.ts";
import { originalOf } from "./clones.ts";
import type { Cluster } from "./cluster.ts";
import type {
  Claim,
  ConfigMap,
  Deployment,
  FileBrowser,
  KubeObject,
  Pod,
  Snapshot,
  Workload,
} from "./kubernetes/kinds.ts";
import type { Lookups } from "./kubernetes/lookups.ts";
import type { Store } from "./kubernetes/store.ts";
import { annotations, belongsTo, objectName } from "./objects/metadata.ts";
import { rememberedOwnership } from "./ownership.ts";
import { namedClaims } from "./volumes.ts";
import { nodesFor } from "./zones.ts";

/** All that a plan depends on. */
export interface Facts {
  /** In milliseconds. */
  now: number;
  browser: FileBrowser;
  /** Those of the namespace. */
  claims: Claim[];
  pods: Pod[];
  snapshots: Snapshot[];
  /** Looked up only when the application of an original has never been seen. */
  workloads: Workload[];
  /** Whether the cluster has scheduling gates, and the operator may lift them here. */
  canGate: boolean;
  /** By name, the nodes that can mount each claim that is tied to some. */
  reach: Map<string, string[]>;
  lastUsed(claim: Claim): number | undefined;
  apis: { routes: boolean; httpRoutes: boolean; snapshots: boolean };
  /** The FileBrowser's own, where they exist. */
  configMap: ConfigMap | undefined;
  deployment: Deployment | undefined;
  browserPod: Pod | undefined;
}

export async function observe(browser: FileBrowser, cluster: Cluster, lookups: Lookups): Promise<Facts> {
  const { namespace, name } = browser.metadata;
  const claims = cluster.claims.inNamespace(namespace);
  const pods = cluster.pods.inNamespace(namespace);
  const snapshots = cluster.snapshots.inNamespace(namespace);
  const deployment = ownedBy(browser, cluster.deployments);
  const named = namedClaims(browser);
  const candidates = claims.filter(
    (claim) => named.includes(claim.metadata.name) || named.includes(originalOf(claim, claims, snapshots) ?? ""),
  );
  const originals = candidates.filter(({ metadata }) =>
    browser.spec.volumes.some(({ original }) => original === metadata.name),
  );
  const seen = rememberedOwnership(deployment)?.claims ?? {};
  const isAnyUnseen = originals.some((claim) => !seen[claim.metadata.uid] && !findApplication([claim], pods));
  return {
    browser,
    claims,
    pods,
    snapshots,
    deployment,
    configMap: ownedBy(browser, cluster.configMaps),
    browserPod: pods.find(
      (pod) =>
        pod.metadata.annotations[annotations.browser] === name && !pod.metadata.deletionTimestamp && !hasEnded(pod),
    ),
    apis: { routes: cluster.routes.served, httpRoutes: cluster.httpRoutes.served, snapshots: cluster.snapshots.served },
    lastUsed: ({ metadata }) => cluster.lastUsed.get(metadata.uid),
    workloads: isAnyUnseen ? await lookups.workloads(namespace) : [],
    canGate: await lookups.canGate(namespace),
    reach: await reachOf(candidates, pods, lookups),
    now: Date.now(),
  };
}

async function reachOf(claims: Claim[], pods: Pod[], lookups: Lookups): Promise<Facts["reach"]> {
  const reach: Facts["reach"] = new Map();
  for (const { metadata, spec } of claims.length > 1 ? claims : []) {
    const volume = spec.volumeName ? await lookups.volume(spec.volumeName) : undefined;
    if (!volume?.spec.nodeAffinity) continue;
    const used = claims.flatMap((claim) => usersOf(claim, pods)).flatMap((pod) => pod.spec.nodeName ?? []);
    const known = await lookups.nodes(used);
    const nodes = known.length > 0 ? nodesFor(volume, known) : undefined;
    if (nodes) reach.set(metadata.name, nodes);
  }
  return reach;
}

export function ownedBy<T extends KubeObject>(
  browser: FileBrowser,
  store: Store<T>,
  name = objectName(browser),
): T | undefined {
  const object = store.get(name);
  return object && belongsTo(browser, object) ? object : undefined;
}
