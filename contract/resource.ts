import { z } from "zod";
import { Access } from "./resource-access.ts";
import { Database } from "./resource-databases.ts";
import { Name, Resources, rules, SubPath, Time } from "./resource-rules.ts";
import { S3Serving } from "./resource-s3.ts";
import { ObjectStore } from "./resource-stores.ts";
import { durationPattern } from "./units.ts";

export const resource = {
  group: "salvor.dev",
  version: "v1alpha1",
  apiVersion: "salvor.dev/v1alpha1",
  kind: "FileBrowser",
  plural: "filebrowsers",
} as const;

/** What people and hooks put on objects, for the operator to read. */
export const marks = {
  /** Annotation of a claim: the name of the claim that it is a backup of. */
  cloneOf: "salvor.dev/clone-of",
  /** Annotation of a claim: when that backup was taken, in RFC 3339. */
  backupTime: "salvor.dev/backup-time",
  /** Annotation of a FileBrowser, in RFC 3339: `ttl` counts from then, if that is later than its creation. */
  openedAt: "salvor.dev/opened-at",
  /** Label of a namespace: with "true", each new clone in it gets a FileBrowser. */
  autoOpen: "salvor.dev/auto-open",
} as const;

export const Duration = z.string().max(40).regex(durationPattern);

const UnixId = z.int().min(0).max(2_147_483_647);

const Restored = z
  .object({
    claimName: Name.optional().describe("A claim that holds a backup. It is mounted read-only."),
    snapshotName: Name.optional().describe("A VolumeSnapshot. The operator makes a clone of it, and removes it again."),
    storageClassName: Name.optional().describe(
      "Of that clone. Left out: that of the snapshot's claim, or the original's.",
    ),
  })
  .meta(
    rules(
      ["has(self.claimName) != has(self.snapshotName)", "name either a claimName or a snapshotName"],
      ["!has(self.storageClassName) || has(self.snapshotName)", "storageClassName goes with snapshotName only"],
    ),
  );
export type Restored = z.infer<typeof Restored>;

const Volume = z
  .object({
    original: Name.optional().describe(
      "The claim that the application uses. Files are restored into it. Left out: browse and download only.",
    ),
    restored: z
      .array(Restored)
      .min(1)
      .max(64)
      .optional()
      .describe("The restore points. Left out: every clone of the original in this namespace."),
    subPath: SubPath.optional().describe("Show only this folder, of the original and of its restore points."),
  })
  .meta(
    rules(
      ["has(self.original) || has(self.restored)", "name an original, restored claims, or both"],
      [
        "!has(self.original) || !has(self.restored) || self.restored.all(r, !has(r.claimName) || r.claimName != self.original)",
        "a claim cannot be its own restore point",
      ],
    ),
  );
export type Volume = z.infer<typeof Volume>;

export const Toleration = z
  .object({
    key: z.string(),
    operator: z.string(),
    value: z.string(),
    effect: z.string(),
    tolerationSeconds: z.int(),
  })
  .partial();

export const SeLinuxOptions = z
  .object({ user: z.string(), role: z.string(), type: z.string(), level: z.string() })
  .partial();

const SecurityContext = z.object({
  runAsUser: UnixId.optional().describe("The user that owns the application's files."),
  runAsGroup: UnixId.optional().describe("The group that owns them."),
  supplementalGroups: z.array(UnixId).max(64).optional().describe("More groups."),
  fsGroup: UnixId.optional().describe("Refused if it is not the application's: it would re-own the live volume."),
  seLinuxOptions: SeLinuxOptions.optional().describe("Refused likewise: they would relabel it."),
});

export const Gateway = z.object({
  name: Name.describe("The Gateway."),
  namespace: Name.optional().describe("Its namespace. Left out: the FileBrowser's."),
  sectionName: Name.optional().describe("One of its listeners."),
});

const Expose = z
  .object({
    type: z
      .enum(["Auto", "Route", "Ingress", "HTTPRoute", "None"])
      .default("Auto")
      .describe("Auto: an OpenShift Route, else the HTTPRoute or Ingress that is set up, else only the Service."),
    host: Name.optional().describe("Left out: generated, by OpenShift or as NAME-NAMESPACE under the chart's domain."),
    tls: z
      .object({
        enabled: z.boolean().default(true).describe("Whether the address is https."),
        secretName: Name.optional().describe("The certificate of an Ingress. Left out: the controller's own."),
      })
      .optional()
      .describe("Left out: as the chart says, which is https unless changed."),
    className: Name.optional().describe("The class of an Ingress."),
    gateway: Gateway.optional().describe("The parent of an HTTPRoute."),
  })
  .meta(
    rules(
      ["self.type != 'None' || !(has(self.host) || has(self.tls))", "host and tls have no effect with type None"],
      ["!has(self.className) || self.type in ['Auto', 'Ingress']", "className is for an Ingress"],
      ["!has(self.gateway) || self.type in ['Auto', 'HTTPRoute']", "gateway is for an HTTPRoute"],
      [
        "!has(self.tls) || !has(self.tls.secretName) || self.type in ['Auto', 'Ingress']",
        "tls.secretName is for an Ingress: a Route or an HTTPRoute uses its router's certificate",
      ],
    ),
  );

export const FileBrowserSpec = z
  .object({
    volumes: z
      .array(Volume)
      .min(1)
      .max(16)
      .default([])
      .describe("The volumes to recover files for, all in this namespace."),
    databases: z
      .array(Database)
      .min(1)
      .max(8)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["name"] })
      .describe("Restored PostgreSQL claims to recover rows from, beside the volumes or without any."),
    objectStores: z
      .array(ObjectStore)
      .min(1)
      .max(16)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["name"] })
      .describe("S3 buckets to show, beside the volumes or without any."),
    expose: Expose.optional().describe("How the browser is reached from outside the cluster."),
    access: Access.optional().describe("Who may do what."),
    s3: S3Serving.optional().describe("Serving the locations over the S3 protocol too."),
    outbound: z
      .object({
        allow: z.array(z.string().max(253)).max(200).describe("Names (*.example.com too), addresses and ranges."),
      })
      .optional()
      .describe("The only hosts that buckets, webhooks and imports may reach. Left out: as the chart says."),
    state: z
      .object({ claimName: Name.describe("A claim that the pod's user can write to.") })
      .optional()
      .describe("Where users, sessions and settings are kept. Left out: they last as long as the pod."),
    ttl: Duration.optional().describe("How long the browser stays open, such as 90m, 24h or 7d. Left out: for good."),
    pod: z
      .object({
        securityContext: SecurityContext.optional().describe("Overrides what is taken from the application's pod."),
        resources: Resources.optional().describe(
          "Replaces the defaults: 50m of CPU and 192Mi, at most 2 CPUs and 2Gi.",
        ),
        tolerations: z.array(Toleration).max(64).optional().describe("Added to the application's."),
        imagePullSecrets: z
          .array(z.object({ name: Name }))
          .max(16)
          .optional()
          .describe("For Salvor's image, and those of databases."),
      })
      .optional()
      .describe("Settings of the browser's pod."),
  })
  .meta(
    rules(
      ["has(self.volumes) || has(self.databases) || has(self.objectStores)", "name volumes, databases or objectStores"],
      [
        "!has(self.state) || !has(self.volumes) || self.volumes.all(v, !has(v.original) || v.original != self.state.claimName)",
        "state needs a claim of its own",
      ],
      [
        "!has(self.access) || self.access.mode != 'Proxy' || !has(self.expose) || self.expose.type == 'None'",
        "with the mode Proxy, expose would let anyone past the proxy: remove it, and point the proxy at the Service",
      ],
      [
        "!has(self.s3) || !self.s3.buckets || has(self.state)",
        "s3.buckets needs a claim to keep the buckets on: set state.claimName",
      ],
      [
        "!has(self.s3) || !has(self.s3.host) || !(has(self.expose) && self.expose.type == 'None' || has(self.access) && self.access.mode == 'Proxy')",
        "s3.host is exposed as the browser is, so not with the type None or the mode Proxy: remove it, and use port 9000 of the Service",
      ],
      [
        "!has(self.s3) || !has(self.s3.host) || !has(self.expose) || !has(self.expose.host) || self.s3.host != self.expose.host",
        "s3.host needs a name of its own, other than expose.host",
      ],
    ),
  )
  .describe("What to browse.");
export type FileBrowserSpec = z.infer<typeof FileBrowserSpec>;
export type FileBrowserSpecInput = z.input<typeof FileBrowserSpec>;

export const RestorePoint = z.object({
  claimName: z.string().describe("The restored claim."),
  time: Time.describe("When its backup was taken, as far as that is known."),
});
export type RestorePoint = z.infer<typeof RestorePoint>;

export const Condition = z.object({
  type: z.string().describe("Ready; and, only while they are true, Reconciling, Stalled, Degraded and Expired."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().describe("The cause in one word, for scripts."),
  message: z.string().describe("The cause and the next step, for people."),
  observedGeneration: z.int().optional().describe("The generation of the resource that it is about."),
  lastTransitionTime: Time.describe("When its status last changed."),
});
export type Condition = z.infer<typeof Condition>;

export const FileBrowserStatus = z
  .object({
    observedGeneration: z.int().optional().describe("The generation of the resource that this status is about."),
    url: z.string().optional().describe("Where to sign in: the exposed address, or else the Service's."),
    s3Url: z.string().optional().describe("The S3 endpoint: the exposed address, or else the Service's."),
    serviceName: z.string().optional().describe("The Service, on port 8080, and for S3 on 9000."),
    portForward: z.string().optional().describe("The command that reaches it, when nothing exposes it."),
    credentialsSecret: z
      .string()
      .optional()
      .describe("The Secret that holds the keys username and password, and for S3 accessKey and secretKey."),
    restorePoints: z.array(RestorePoint).optional().describe("The mounted restore points, newest first."),
    restorePointCount: z.int().optional().describe("How many they are."),
    expiresAt: Time.optional().describe("When the ttl ends."),
    conditions: z
      .array(Condition)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["type"] })
      .describe("Whether the browser is ready, and if not, why."),
  })
  .describe("What the operator found and made.");
export type FileBrowserStatus = z.infer<typeof FileBrowserStatus>;

/** The FileBrowser without the fields that every Kubernetes object has. The CRD is generated from it. */
export const FileBrowserBody = z
  .object({ spec: FileBrowserSpec, status: FileBrowserStatus.optional() })
  .describe("A web page for getting files back from restored clones of a claim, while its application runs.");
