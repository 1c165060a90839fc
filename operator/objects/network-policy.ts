import type { KubernetesObject } from "@kubernetes/client-node";
import type { BrowserDefaults } from "../../contract/browser-defaults.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { ownedMetadata, podSelector } from "./metadata.ts";
import { port } from "./service.ts";

export interface OperatorPods {
  namespace: string;
  labels: Record<string, string>;
}

/** Plain JSON, since client-node's model spells `from` otherwise. The operator is let in to ask about running jobs. */
export function buildNetworkPolicy(
  browser: FileBrowser,
  { from }: BrowserDefaults["networkPolicy"],
  operator: OperatorPods | undefined,
): KubernetesObject & { spec: object } {
  const operatorPeer = operator && {
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": operator.namespace } },
    podSelector: { matchLabels: operator.labels },
  };
  const peers = from.length > 0 ? [...from, ...(operatorPeer ? [operatorPeer] : [])] : undefined;
  return {
    apiVersion: kinds.networkPolicy.apiVersion,
    kind: kinds.networkPolicy.kind,
    metadata: ownedMetadata(browser),
    spec: {
      podSelector: { matchLabels: podSelector(browser) },
      policyTypes: ["Ingress", "Egress"],
      ingress: [{ from: peers, ports: [{ protocol: "TCP", port }] }],
    },
  };
}
