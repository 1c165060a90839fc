import type { V1Ingress, V1IngressRule } from "@kubernetes/client-node";
import type { Exposure } from "../exposure.ts";
import { type FileBrowser, kinds } from "../kubernetes/kinds.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { portName, s3PortName } from "./service.ts";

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

/** Both hosts are in one Ingress, so that one certificate is issued for them. */
export function buildIngress(
  browser: FileBrowser,
  exposure: Extract<Exposure, { type: "Ingress" }>,
  s3Host?: string,
): V1Ingress {
  const { host, tls, className, secretName, annotations } = exposure;
  const ruleFor = (name: string, port: string): V1IngressRule => {
    const backend = { service: { name: objectName(browser).name, port: { name: port } } };
    return { host: name, http: { paths: [{ path: "/", pathType: "Prefix", backend }] } };
  };
  const more = s3Host ? [s3Host] : [];
  return {
    apiVersion: kinds.ingress.apiVersion,
    kind: kinds.ingress.kind,
    metadata: ownedMetadata(browser, { ...streaming, ...annotations }),
    spec: {
      ingressClassName: className,
      tls: tls ? [{ hosts: [host, ...more], secretName }] : undefined,
      rules: [ruleFor(host, portName), ...more.map((name) => ruleFor(name, s3PortName))],
    },
  };
}
