import type { Cluster } from "./cluster.ts";
import type { Claim, Deployment, FileBrowser, KubeObject, Owned, Pod } from "./kubernetes/kinds.ts";
import type { Store } from "./kubernetes/store.ts";
import { annotations, belongsTo, objectName } from "./objects/metadata.ts";

/** All that a plan depends on. */
export interface Facts {
  browser: FileBrowser;
  /** Those of the namespace. */
  claims: Claim[];
  pods: Pod[];
  hasRouteApi: boolean;
  /** The FileBrowser's own, where they exist. */
  configMap: Owned | undefined;
  deployment: Deployment | undefined;
  browserPod: Pod | undefined;
}

/** Reads the mirrors, and makes no request. */
export function observe(browser: FileBrowser, cluster: Cluster): Facts {
  const { namespace, name } = browser.metadata;
  const pods = cluster.pods.inNamespace(namespace);
  return {
    browser,
    claims: cluster.claims.inNamespace(namespace),
    pods,
    hasRouteApi: cluster.routes.served,
    configMap: ownedBy(browser, cluster.configMaps),
    deployment: ownedBy(browser, cluster.deployments),
    browserPod: pods.find(
      ({ metadata }) => metadata.annotations[annotations.browser] === name && !metadata.deletionTimestamp,
    ),
  };
}

export function ownedBy<T extends KubeObject>(browser: FileBrowser, store: Store<T>): T | undefined {
  const object = store.get(objectName(browser));
  return object && belongsTo(browser, object) ? object : undefined;
}
