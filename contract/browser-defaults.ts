import { z } from "zod";
import { AddressRange } from "./access-config.ts";
import { HostPattern } from "./preferences.ts";
import { Duration, Gateway } from "./resource.ts";
import { Name } from "./resource-rules.ts";

const OptionalName = z.union([Name, z.literal("")]).default("");

/** Pods are named apart, since some network plugins match no pod by its address. Clouds serve credentials link-locally. */
const anywhereButLinkLocal = {
  to: [
    { namespaceSelector: {} },
    { ipBlock: { cidr: "0.0.0.0/0", except: ["169.254.0.0/16"] } },
    { ipBlock: { cidr: "::/0", except: ["fe80::/10"] } },
  ],
};

/** What a cluster's admin sets for every FileBrowser. These are values of the chart, under the same keys. */
export const BrowserDefaults = z.strictObject({
  expose: z
    .strictObject({
      domain: OptionalName.describe("A browser's host is NAME-NAMESPACE.DOMAIN. Without it, each must name a host."),
      tls: z.boolean().default(true).describe("Whether those addresses are https."),
      trustedProxies: z
        .array(AddressRange)
        .default([])
        .describe("The routers' addresses or ranges. An exposed browser believes their X-Forwarded-For."),
      gateway: z
        .strictObject({
          name: OptionalName.describe("Set: each browser gets an HTTPRoute to this Gateway."),
          namespace: OptionalName.describe(Gateway.shape.namespace.description ?? ""),
          sectionName: OptionalName.describe(Gateway.shape.sectionName.description ?? ""),
        })
        .prefault({}),
      ingress: z
        .strictObject({
          enabled: z.boolean().default(false).describe("Give each browser an Ingress."),
          className: OptionalName.describe("Left empty: the cluster's default class."),
          tlsSecretName: OptionalName.describe(
            "A certificate in each browser's namespace. Left empty: the controller's own.",
          ),
          annotations: z.record(z.string(), z.string()).default({}).describe("For each Ingress."),
        })
        .prefault({}),
    })
    .prefault({}),
  networkPolicy: z
    .strictObject({
      enabled: z
        .boolean()
        .default(false)
        .describe("Give each browser a NetworkPolicy: in on its ports, and out as `egress` says."),
      from: z.array(z.looseObject({})).default([]).describe("The peers that may reach it. Left empty: any."),
      egress: z
        .array(z.looseObject({}))
        .default([anywhereButLinkLocal])
        .describe("Egress rules for buckets, OIDC, webhooks and imports. Empty: none, DNS included."),
      databases: z
        .array(z.looseObject({}))
        .default([{ to: [{ namespaceSelector: {} }], ports: [{ protocol: "TCP", port: 5432 }] }])
        .describe("More egress rules, with DNS, for a browser that has a live database."),
      dns: z.array(z.looseObject({})).default([]).describe("The peers that it may ask for names. Left empty: any."),
    })
    .prefault({}),
  outbound: z
    .strictObject({
      allow: z
        .array(HostPattern)
        .default([])
        .describe("The only hosts and ranges that buckets, webhooks and imports may reach. Left empty: any."),
    })
    .prefault({}),
  autoOpen: z
    .strictObject({ ttl: Duration.default("24h").describe("Of the FileBrowsers that the operator makes by itself.") })
    .prefault({}),
});
export type BrowserDefaults = z.output<typeof BrowserDefaults>;
