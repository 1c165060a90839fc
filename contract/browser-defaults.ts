import { z } from "zod";
import { Duration, Gateway, Name } from "./resource.ts";

const OptionalName = z.union([Name, z.literal("")]).default("");

/** What a cluster's admin sets for every FileBrowser. These are values of the chart, under the same keys. */
export const BrowserDefaults = z.strictObject({
  expose: z
    .strictObject({
      domain: OptionalName.describe("A browser's host is NAME-NAMESPACE.DOMAIN. Without it, each must name a host."),
      tls: z.boolean().default(true).describe("Whether those addresses are https."),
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
        .describe("Give each browser a NetworkPolicy: in on its port, and no way out."),
      from: z.array(z.looseObject({})).default([]).describe("The peers that may reach it. Left empty: any."),
    })
    .prefault({}),
  autoOpen: z
    .strictObject({ ttl: Duration.default("24h").describe("Of the FileBrowsers that the operator makes by itself.") })
    .prefault({}),
});
export type BrowserDefaults = z.output<typeof BrowserDefaults>;
