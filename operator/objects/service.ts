import type { V1Service } from "@kubernetes/client-node";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata, podSelector } from "./metadata.ts";

export const port = 8080;
export const portName = "http";

export function buildService(browser: FileBrowser): V1Service {
  return {
    apiVersion: "v1",
    kind: "Service",
    metadata: ownedMetadata(browser),
    spec: {
      type: "ClusterIP",
      selector: podSelector(browser),
      ports: [{ name: portName, protocol: "TCP", port, targetPort: portName }],
    },
  };
}

export function serviceUrl(browser: FileBrowser): string {
  const { name, namespace } = objectName(browser);
  return `http://${name}.${namespace}.svc:${port}`;
}

export function portForwardCommand(browser: FileBrowser): string {
  const { name, namespace } = objectName(browser);
  return `kubectl -n ${namespace} port-forward service/${name} ${port}`;
}
