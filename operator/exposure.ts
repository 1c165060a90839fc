/** How a browser is reached from outside: the FileBrowser's own wishes, over the chart's. */
import type { BrowserDefaults } from "../contract/browser-defaults.ts";
import { type Obstacle, Stalled } from "./errors.ts";
import { hostLabel } from "./objects/metadata.ts";
import type { Facts } from "./observe.ts";

export type Exposure =
  | { type: "None" }
  | { type: "Route"; host: string | undefined; tls: boolean }
  | {
      type: "HTTPRoute";
      host: string;
      tls: boolean;
      gateway: { name: string; namespace?: string | undefined; sectionName?: string | undefined };
    }
  | {
      type: "Ingress";
      host: string;
      tls: boolean;
      className: string | undefined;
      secretName: string | undefined;
      annotations: Record<string, string>;
    };

function typeOf({ browser, apis }: Facts, { domain, gateway, ingress }: BrowserDefaults["expose"]): Exposure["type"] {
  const own = browser.spec.expose;
  if (browser.spec.access?.mode === "Proxy") return "None";
  if (own && own.type !== "Auto") return own.type;
  if (own?.gateway) return "HTTPRoute";
  if (own?.className || own?.tls?.secretName) return "Ingress";
  if (apis.routes) return "Route";
  if (!own?.host && !domain) return "None";
  if (gateway.name && apis.httpRoutes) return "HTTPRoute";
  return ingress.enabled || own?.host ? "Ingress" : "None";
}

/** An Obstacle leaves the pod running, with only its Service. */
export function exposureOf(facts: Facts, defaults: BrowserDefaults["expose"]): Exposure | Obstacle {
  const { metadata, spec } = facts.browser;
  const own = spec.expose;
  const type = typeOf(facts, defaults);
  const tls = own?.tls?.enabled ?? defaults.tls;
  if (type === "None") return { type };
  if (type === "Route") {
    const message = "This cluster has no OpenShift Routes: set spec.expose.type to Auto, Ingress or None.";
    return facts.apis.routes ? { type, host: own?.host, tls } : new Stalled("NoRouteApi", message);
  }

  const host =
    own?.host ?? (defaults.domain && `${hostLabel(`${metadata.name}-${metadata.namespace}`)}.${defaults.domain}`);
  if (!host)
    return new Stalled("NoHost", `An ${type} needs a host: set spec.expose.host, or the chart's expose.domain.`);
  if (type === "Ingress") {
    const { className, tlsSecretName, annotations } = defaults.ingress;
    const secretName = own?.tls?.secretName ?? (tlsSecretName || undefined);
    return { type, host, tls, className: own?.className ?? (className || undefined), secretName, annotations };
  }

  if (!facts.apis.httpRoutes) {
    return new Stalled(
      "NoGatewayApi",
      "This cluster has no Gateway API: install it, or set spec.expose.type to Ingress.",
    );
  }
  const { name, namespace, sectionName } = own?.gateway ?? defaults.gateway;
  if (!name) {
    return new Stalled(
      "NoGateway",
      "An HTTPRoute needs a Gateway: set spec.expose.gateway, or the chart's expose.gateway.",
    );
  }
  return {
    type,
    host,
    tls,
    gateway: { name, namespace: namespace || undefined, sectionName: sectionName || undefined },
  };
}
