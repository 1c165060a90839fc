import type { KubernetesObject } from "@kubernetes/client-node";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { portName } from "./service.ts";

interface RouteManifest extends KubernetesObject {
  spec: {
    to: { kind: "Service"; name: string };
    port: { targetPort: string };
    tls: { termination: "edge"; insecureEdgeTerminationPolicy: "Redirect" };
  };
}

/** It names no host: OpenShift generates one, and naming one would need the routes/custom-host permission. */
export function buildRoute(browser: FileBrowser): RouteManifest {
  return {
    apiVersion: kinds.route.apiVersion,
    kind: kinds.route.kind,
    // The router drops a connection after 30 quiet seconds, and working out a large restore takes longer.
    metadata: ownedMetadata(browser, { "haproxy.router.openshift.io/timeout": "1h" }),
    spec: {
      to: { kind: "Service", name: objectName(browser).name },
      port: { targetPort: portName },
      tls: { termination: "edge", insecureEdgeTerminationPolicy: "Redirect" },
    },
  };
}
