/** The kinds that the operator reads. Parsing drops every field that it has no use for, which keeps mirrors small. */
import { z } from "zod";
import { FileBrowserBody, resource } from "../../contract/resource.ts";
import { digest } from "../digest.ts";
import type { KindName } from "./api.ts";

export interface Kind<T> extends KindName {
  schema: z.ZodType<T>;
}

const Strings = z.record(z.string(), z.string());

const Metadata = z.object({
  namespace: z.string(),
  name: z.string(),
  uid: z.string(),
  resourceVersion: z.string(),
  generation: z.number().default(0),
  creationTimestamp: z.string(),
  deletionTimestamp: z.string().optional(),
  labels: Strings.default({}),
  annotations: Strings.default({}),
  ownerReferences: z.array(z.object({ kind: z.string(), name: z.string(), uid: z.string() })).default([]),
});

export const KubeObject = z.object({ metadata: Metadata });
export type KubeObject = z.infer<typeof KubeObject>;

const Conditions = z
  .array(z.object({ type: z.string(), status: z.string(), message: z.string().default("") }))
  .default([]);

export const FileBrowser = KubeObject.extend(FileBrowserBody.shape);
export type FileBrowser = z.infer<typeof FileBrowser>;

export const Claim = KubeObject.extend({
  spec: z.object({ accessModes: z.array(z.string()).default([]), volumeMode: z.string().default("Filesystem") }),
});
export type Claim = z.infer<typeof Claim>;

export const Toleration = z
  .object({
    key: z.string(),
    operator: z.string(),
    value: z.string(),
    effect: z.string(),
    tolerationSeconds: z.number(),
  })
  .partial();

export const Identity = z
  .object({
    runAsUser: z.number(),
    runAsGroup: z.number(),
    fsGroup: z.number(),
    supplementalGroups: z.array(z.number()),
    seLinuxOptions: z.object({ user: z.string(), role: z.string(), type: z.string(), level: z.string() }).partial(),
    seLinuxChangePolicy: z.string(),
  })
  .partial();
export type Identity = z.infer<typeof Identity>;

const Container = z.object({
  name: z.string(),
  securityContext: Identity.optional(),
  volumeMounts: z.array(z.object({ name: z.string(), readOnly: z.boolean().default(false) })).default([]),
});

const ContainerStatus = z.object({
  name: z.string(),
  state: z
    .object({ waiting: z.object({ reason: z.string(), message: z.string() }).partial() })
    .partial()
    .optional(),
  user: z.object({ linux: z.object({ uid: z.number(), gid: z.number() }).optional() }).optional(),
});

export const Pod = KubeObject.extend({
  spec: z.object({
    nodeName: z.string().optional(),
    tolerations: z.array(Toleration).default([]),
    securityContext: Identity.optional(),
    containers: z.array(Container),
    volumes: z
      .array(z.object({ name: z.string(), persistentVolumeClaim: z.object({ claimName: z.string() }).optional() }))
      .default([]),
  }),
  status: z.object({
    phase: z.string().optional(),
    conditions: Conditions,
    containerStatuses: z.array(ContainerStatus).default([]),
  }),
});
export type Pod = z.infer<typeof Pod>;

/** An object that the operator applies. Its fingerprint changes with any edit, and not with its status. */
export interface Owned extends KubeObject {
  fingerprint: string;
}

function fingerprinted<T extends KubeObject>(schema: z.ZodType<T>): z.ZodType<T & Owned> {
  return z.looseObject({}).transform((whole) => {
    const object = schema.parse(whole);
    const { uid, labels, annotations, ownerReferences } = object.metadata;
    return { ...object, fingerprint: digest([uid, labels, annotations, ownerReferences, whole.spec, whole.data]) };
  });
}

const count = z.number().default(0);

export const Deployment = fingerprinted(
  KubeObject.extend({
    status: z.object({
      observedGeneration: count,
      replicas: count,
      updatedReplicas: count,
      availableReplicas: count,
      conditions: Conditions,
    }),
  }),
);
export type Deployment = z.infer<typeof Deployment>;

export const Route = fingerprinted(
  KubeObject.extend({
    status: z.object({ ingress: z.array(z.object({ host: z.string(), conditions: Conditions })).nullish() }).optional(),
  }),
);
export type Route = z.infer<typeof Route>;

export const Owned = fingerprinted(KubeObject);

export const kinds = {
  browser: { ...resource, schema: FileBrowser },
  claim: { apiVersion: "v1", kind: "PersistentVolumeClaim", plural: "persistentvolumeclaims", schema: Claim },
  pod: { apiVersion: "v1", kind: "Pod", plural: "pods", schema: Pod },
  secret: { apiVersion: "v1", kind: "Secret", plural: "secrets" },
  configMap: { apiVersion: "v1", kind: "ConfigMap", plural: "configmaps", schema: Owned },
  service: { apiVersion: "v1", kind: "Service", plural: "services", schema: Owned },
  deployment: { apiVersion: "apps/v1", kind: "Deployment", plural: "deployments", schema: Deployment },
  route: { apiVersion: "route.openshift.io/v1", kind: "Route", plural: "routes", schema: Route },
};
