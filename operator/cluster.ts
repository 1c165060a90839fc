import type { ObjectName } from "./kubernetes/api.ts";
import {
  type Claim,
  type Deployment,
  type FileBrowser,
  type KubeObject,
  kinds,
  type Owned,
  type Pod,
  type Route,
} from "./kubernetes/kinds.ts";
import { Mirror } from "./kubernetes/mirror.ts";
import { annotations, managedSelector } from "./objects/metadata.ts";

/** What the operator knows of the cluster without asking. */
export type Cluster = {
  browsers: Mirror<FileBrowser>;
  claims: Mirror<Claim>;
  pods: Mirror<Pod>;
  configMaps: Mirror<Owned>;
  services: Mirror<Owned>;
  deployments: Mirror<Deployment>;
  routes: Mirror<Route>;
};

/** Sets up the mirrors, so that every change calls `notify` for the FileBrowsers that it may concern. */
export function mirrorCluster(notify: (browser: ObjectName) => void): Cluster {
  const itself = ({ metadata }: KubeObject): void => notify(metadata);
  const browsers = new Mirror<FileBrowser>(kinds.browser, { onChange: itself });

  const everyone = (): void => browsers.all().forEach(itself);
  const neighbours = ({ metadata }: KubeObject): void => browsers.inNamespace(metadata.namespace).forEach(itself);
  const owner = ({ metadata }: KubeObject): void => {
    const name = metadata.annotations[annotations.browser];
    if (name) notify({ namespace: metadata.namespace, name });
  };
  const ownerOrNeighbours = (pod: Pod): void => {
    if (annotations.browser in pod.metadata.annotations) owner(pod);
    else if (pod.spec.volumes.some((volume) => volume.persistentVolumeClaim)) neighbours(pod);
  };

  const owned = { labelSelector: managedSelector, onChange: owner };
  return {
    browsers,
    claims: new Mirror<Claim>(kinds.claim, { onChange: neighbours }),
    pods: new Mirror<Pod>(kinds.pod, { onChange: ownerOrNeighbours }),
    configMaps: new Mirror<Owned>(kinds.configMap, owned),
    services: new Mirror<Owned>(kinds.service, owned),
    deployments: new Mirror<Deployment>(kinds.deployment, owned),
    routes: new Mirror<Route>(kinds.route, { ...owned, onServedChange: everyone }),
  };
}
