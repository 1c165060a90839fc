import type { KubernetesObject } from "@kubernetes/client-node";
import type { Exposure } from "../exposure.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { port } from "./service.ts";

export function buildHttpRoute(
  browser: FileBrowser,
  { host, gateway }: Extract<Exposure, { type: "HTTPRoute" }>,
): KubernetesObject & { spec: object } {
  return {
    apiVersion: kinds.httpRoute.apiVersion,
    kind: kinds.httpRoute.kind,
    metadata: ownedMetadata(browser),
    spec: {
      parentRefs: [gateway],
      hostnames: [host],
      // Zero is no limit. Gateways built on Envoy would end an upload or an event stream after 15 seconds.
      rules: [{ backendRefs: [{ name: objectName(browser).name, port }], timeouts: { request: "0s" } }],
    },
  };
}
