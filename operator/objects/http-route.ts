import type { KubernetesObject } from "@kubernetes/client-node";
import type { Exposure } from "../exposure.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata, s3RouteName } from "./metadata.ts";
import { port, s3Port } from "./service.ts";

type GatewayExposure = Extract<Exposure, { type: "HTTPRoute" }>;

export function buildHttpRoute(
  browser: FileBrowser,
  { host, gateway }: GatewayExposure,
  number = port,
): KubernetesObject & { spec: object } {
  return {
    apiVersion: kinds.httpRoute.apiVersion,
    kind: kinds.httpRoute.kind,
    metadata: ownedMetadata(browser),
    spec: {
      parentRefs: [gateway],
      hostnames: [host],
      // Zero is no limit. Gateways built on Envoy would end an upload or an event stream after 15 seconds.
      rules: [{ backendRefs: [{ name: objectName(browser).name, port: number }], timeouts: { request: "0s" } }],
    },
  };
}

export function buildS3HttpRoute(browser: FileBrowser, exposure: GatewayExposure, host: string): KubernetesObject {
  const route = buildHttpRoute(browser, { ...exposure, host }, s3Port);
  return { ...route, metadata: { ...route.metadata, ...s3RouteName(browser) } };
}
