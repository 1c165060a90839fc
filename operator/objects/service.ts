import type { V1Service } from "@kubernetes/client-node";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata, podSelector } from "./metadata.ts";

export const port = 8080;
export const portName = "http";
export const s3Port = 9000;
export const s3PortName = "s3";

/** Of the Service, and by the same names and numbers of the pod. */
export function portsOf({ spec }: FileBrowser): { name: string; port: number }[] {
  return [{ name: portName, port }, ...(spec.s3?.enabled ? [{ name: s3PortName, port: s3Port }] : [])];
}

export function buildService(browser: FileBrowser): V1Service {
  return {
    apiVersion: "v1",
    kind: "Service",
    metadata: ownedMetadata(browser),
    spec: {
      type: "ClusterIP",
      selector: podSelector(browser),
      ports: portsOf(browser).map((one) => ({ ...one, protocol: "TCP", targetPort: one.name })),
    },
  };
}

export function serviceUrl(browser: FileBrowser, number = port): string {
  const { name, namespace } = objectName(browser);
  return `http://${name}.${namespace}.svc:${number}`;
}

export function portForwardCommand(browser: FileBrowser): string {
  const { name, namespace } = objectName(browser);
  return `kubectl -n ${namespace} port-forward service/${name} ${port}`;
}
