import type { KubernetesObject } from "@kubernetes/client-node";
import type { BrowserDefaults } from "../../contract/browser-defaults.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { ownedMetadata, podSelector } from "./metadata.ts";
import { port, s3Port } from "./service.ts";

export interface OperatorPods {
  namespace: string;
  labels: Record<string, string>;
}

/** A policy sees the port of the pod behind a Service, which for OpenShift's DNS is 5353. */
const dnsPorts = [53, 5353].flatMap((number) => ["UDP", "TCP"].map((protocol) => ({ protocol, port: number })));

function peerOf({ namespace, labels }: OperatorPods): object {
  return {
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } },
    podSelector: { matchLabels: labels },
  };
}

/**
 * Undefined where none is wanted. Plain JSON, since client-node's model spells `from` otherwise. The operator is let in
 * to ask about running jobs.
 */
export function buildNetworkPolicy(
  browser: FileBrowser,
  { enabled, from, egress, databases, dns }: BrowserDefaults["networkPolicy"],
  operator: OperatorPods | undefined,
): (KubernetesObject & { spec: object }) | undefined {
  const { access } = browser.spec;
  const proxy = access?.mode === "Proxy" ? access.proxy : undefined;
  if (!enabled && !proxy) return undefined;
  const clients = proxy
    ? [peerOf({ namespace: proxy.namespace ?? browser.metadata.namespace, labels: proxy.podLabels })]
    : from;
  const peers = clients.length > 0 ? [...clients, ...(operator ? [peerOf(operator)] : [])] : undefined;
  // The S3 port checks signatures and believes no header, so it is not the proxy's alone.
  const s3 = { from: enabled && from.length > 0 ? from : undefined, ports: [{ protocol: "TCP", port: s3Port }] };
  const lookups = { to: dns.length > 0 ? dns : undefined, ports: dnsPorts };
  const waysOut = [...egress, ...(browser.spec.databases?.some(({ live }) => live) ? databases : [])];
  return {
    apiVersion: kinds.networkPolicy.apiVersion,
    kind: kinds.networkPolicy.kind,
    metadata: ownedMetadata(browser),
    spec: {
      podSelector: { matchLabels: podSelector(browser) },
      policyTypes: enabled ? ["Ingress", "Egress"] : ["Ingress"],
      ingress: [{ from: peers, ports: [{ protocol: "TCP", port }] }, ...(browser.spec.s3?.enabled ? [s3] : [])],
      egress: enabled && waysOut.length > 0 ? [lookups, ...waysOut] : undefined,
    },
  };
}
