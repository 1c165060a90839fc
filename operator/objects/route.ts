import type { KubernetesObject } from "@kubernetes/client-node";
import type { Exposure } from "../exposure.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { hostLabel, objectName, ownedMetadata, s3RouteName } from "./metadata.ts";
import { portName, s3PortName } from "./service.ts";

type RouteExposure = Extract<Exposure, { type: "Route" }>;

export function buildRoute(
  browser: FileBrowser,
  { host, tls }: RouteExposure,
  targetPort = portName,
): KubernetesObject & { spec: object } {
  const { name, namespace } = objectName(browser);
  // OpenShift generates NAME-NAMESPACE.DOMAIN, and rejects its own work when that first part is too long.
  const generated = `${name}-${namespace}`;
  const subdomain = host === undefined && hostLabel(generated) !== generated ? hostLabel(generated) : undefined;
  return {
    apiVersion: kinds.route.apiVersion,
    kind: kinds.route.kind,
    // The router drops a connection after 30 quiet seconds, and working out a large restore takes longer.
    metadata: ownedMetadata(browser, { "haproxy.router.openshift.io/timeout": "1h" }),
    spec: {
      host,
      subdomain,
      to: { kind: "Service", name },
      port: { targetPort },
      tls: tls ? { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" } : undefined,
    },
  };
}

export function buildS3Route(browser: FileBrowser, exposure: RouteExposure, host: string): KubernetesObject {
  const route = buildRoute(browser, { ...exposure, host }, s3PortName);
  return { ...route, metadata: { ...route.metadata, ...s3RouteName(browser) } };
}
