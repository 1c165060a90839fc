/** In a namespace that asks for it, gives each new clone a FileBrowser. */
import { marks, resource } from "../contract/resource.ts";
import { isDiscoverable, originalOf, wholeSeconds } from "./clones.ts";
import { digest } from "./digest.ts";
import { NameTaken } from "./errors.ts";
import { type Claim, type FileBrowser, kinds } from "./kubernetes/kinds.ts";
import { managedLabels } from "./objects/metadata.ts";
import type { ReconcileContext } from "./reconcile.ts";
import { applyIfAbsent } from "./writer.ts";

/** A ConfigMap with the UIDs of the clones that have had their turn, so that a deleted FileBrowser stays deleted. */
const recordName = "salvor-auto-open";

export async function autoOpen(namespace: string, context: ReconcileContext): Promise<void> {
  const { api, cluster, lookups } = context;
  const home = cluster.namespaces
    ? cluster.namespaces.get({ namespace: "", name: namespace })
    : await lookups.namespace(namespace);
  if (home?.metadata.labels[marks.autoOpen] !== "true" || home.metadata.deletionTimestamp) return;

  const claims = cluster.claims.inNamespace(namespace);
  const snapshots = cluster.snapshots.inNamespace(namespace);
  const clones = claims.filter(isDiscoverable).flatMap((claim) => {
    const name = originalOf(claim, claims, snapshots);
    return name !== undefined && cluster.claims.get({ namespace, name }) ? [{ claim, original: name }] : [];
  });
  const name = { namespace, name: recordName };
  const record = cluster.configMaps.get(name);
  const fresh = clones.filter(({ claim }) => !record?.data.clones?.includes(claim.metadata.uid));
  if (fresh.length === 0) return;

  const save = async (uids: string[]): Promise<void> => {
    const metadata = { ...name, labels: managedLabels };
    const body = { apiVersion: "v1", kind: "ConfigMap", metadata, data: { clones: uids.join("\n") } };
    const isOurs = cluster.configMaps.get(name) !== undefined;
    const written = await (isOurs
      ? api.apply(kinds.configMap, name, body)
      : applyIfAbsent(api, kinds.configMap, name, body));
    if (!written) throw new NameTaken(kinds.configMap.kind, recordName);
    cluster.configMaps.written(kinds.configMap.schema.parse(written));
  };
  // Without a place for the record, each retry would open everything anew.
  if (!record) await save([]);
  for (const { claim, original } of fresh) await open(original, claim, context);
  await save(clones.map(({ claim }) => claim.metadata.uid));
}

async function open(original: string, clone: Claim, { api, cluster, defaults, log }: ReconcileContext): Promise<void> {
  const { namespace } = clone.metadata;
  const shows = ({ metadata, spec }: FileBrowser): boolean =>
    !metadata.deletionTimestamp &&
    spec.volumes.some(({ original: name, restored }) =>
      restored ? restored.some(({ claimName }) => claimName === clone.metadata.name) : name === original,
    );
  const covering = cluster.browsers.inNamespace(namespace).find(shows);
  if (covering) {
    const metadata = { annotations: { [marks.openedAt]: wholeSeconds(Date.now()) } };
    if (covering.spec.ttl) await api.merge(kinds.browser, covering.metadata, { metadata });
    return;
  }
  const isTaken = cluster.browsers.get({ namespace, name: original }) !== undefined;
  const name = isTaken ? `${original.slice(0, 40).replaceAll(".", "-")}-${digest(original).slice(0, 8)}` : original;
  const spec = { volumes: [{ original }], ttl: defaults.autoOpen.ttl };
  const body = { apiVersion: resource.apiVersion, kind: resource.kind, metadata: { namespace, name }, spec };
  cluster.browsers.written(kinds.browser.schema.parse(await api.create(kinds.browser, namespace, body)));
  log.info({ kind: resource.kind, namespace, name }, `Opened for the new clone ${clone.metadata.name}.`);
}
