import type { V1Ingress } from "@kubernetes/client-node";
import type { Exposure } from "../exposure.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { portName } from "./service.ts";

/** For the common controllers: no cap on a body, no buffering, and patience. Each ignores the others' keys. */
const streaming = {
  "nginx.ingress.kubernetes.io/proxy-body-size": "0",
  "nginx.ingress.kubernetes.io/proxy-request-buffering": "off",
  "nginx.ingress.kubernetes.io/proxy-buffering": "off",
  "nginx.ingress.kubernetes.io/proxy-read-timeout": "3600",
  "nginx.ingress.kubernetes.io/proxy-send-timeout": "3600",
  "nginx.org/client-max-body-size": "0",
  "nginx.org/proxy-buffering": "false",
  "nginx.org/proxy-read-timeout": "3600s",
  "haproxy.org/timeout-server": "1h",
  "projectcontour.io/response-timeout": "infinity",
};

export function buildIngress(browser: FileBrowser, exposure: Extract<Exposure, { type: "Ingress" }>): V1Ingress {
  const { host, tls, className, secretName, annotations } = exposure;
  const backend = { service: { name: objectName(browser).name, port: { name: portName } } };
  return {
    apiVersion: kinds.ingress.apiVersion,
    kind: kinds.ingress.kind,
    metadata: ownedMetadata(browser, { ...streaming, ...annotations }),
    spec: {
      ingressClassName: className,
      tls: tls ? [{ hosts: [host], secretName }] : undefined,
      rules: [{ host, http: { paths: [{ path: "/", pathType: "Prefix", backend }] } }],
    },
  };
}
