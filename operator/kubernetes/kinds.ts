/** The kinds that the operator reads. Parsing drops every field that it has no use for, which keeps mirrors small. */
import { z } from "zod";
import { FileBrowserBody, resource, SeLinuxOptions, Toleration } from "../../contract/resource.ts";
import { digest } from "../digest.ts";
import type { KindName } from "./api.ts";

export interface Kind<T> extends KindName {
  schema: z.ZodType<T>;
}

const Strings = z.record(z.string(), z.string());

const Metadata = z.object({
  /** "" for a kind that has none. */
  namespace: z.string().default(""),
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

/** Other people's annotations can be larger than the object itself. */
const Lean = z.object({
  metadata: Metadata.extend({
    annotations: Strings.default({}).transform((all) =>
      Object.fromEntries(Object.entries(all).filter(([key]) => /^(salvor\.dev|k10\.kasten\.io)\//.test(key))),
    ),
  }),
});

const Conditions = z
  .array(
    z.object({ type: z.string(), status: z.string(), reason: z.string().optional(), message: z.string().default("") }),
  )
  .default([]);

export const FileBrowser = Lean.extend(FileBrowserBody.shape);
export type FileBrowser = z.infer<typeof FileBrowser>;

const Quantity = z.coerce.string();
const DataSource = z.object({ kind: z.string(), name: z.string(), namespace: z.string().optional() });

export const Claim = Lean.extend({
  spec: z.object({
    accessModes: z.array(z.string()).default([]),
    volumeMode: z.string().default("Filesystem"),
    volumeName: z.string().optional(),
    storageClassName: z.string().optional(),
    resources: z.object({ requests: z.object({ storage: Quantity }).optional() }).optional(),
    dataSource: DataSource.optional(),
    dataSourceRef: DataSource.optional(),
  }),
});
export type Claim = z.infer<typeof Claim>;

export const Snapshot = Lean.extend({
  spec: z.object({ source: z.object({ persistentVolumeClaimName: z.string().optional() }) }),
  status: z
    .object({
      readyToUse: z.boolean(),
      restoreSize: Quantity,
      creationTime: z.string(),
      error: z.object({ message: z.string().optional() }),
    })
    .partial()
    .nullish(),
});
export type Snapshot = z.infer<typeof Snapshot>;

export const Identity = z
  .object({
    runAsUser: z.number(),
    runAsGroup: z.number(),
    fsGroup: z.number(),
    supplementalGroups: z.array(z.number()),
    seLinuxOptions: SeLinuxOptions,
    seLinuxChangePolicy: z.string(),
  })
  .partial();
export type Identity = z.infer<typeof Identity>;

const SecurityContext = Identity.extend({
  runAsNonRoot: z.boolean().optional(),
  fsGroupChangePolicy: z.string().optional(),
});

const Container = z.object({
  name: z.string(),
  image: z.string().optional(),
  securityContext: SecurityContext.optional(),
  volumeMounts: z.array(z.object({ name: z.string(), readOnly: z.boolean().default(false) })).default([]),
});

const ContainerState = z
  .object({
    running: z.object({}),
    waiting: z.object({ reason: z.string(), message: z.string() }).partial(),
    terminated: z.object({ exitCode: z.number(), reason: z.string(), message: z.string() }).partial(),
  })
  .partial()
  .default({});

const ContainerStatuses = z
  .array(
    z.object({
      name: z.string(),
      ready: z.boolean().default(false),
      state: ContainerState,
      lastState: ContainerState,
      user: z.object({ linux: z.object({ uid: z.number(), gid: z.number() }).optional() }).optional(),
    }),
  )
  .default([]);

const PodSpec = z.object({
  nodeName: z.string().optional(),
  tolerations: z.array(Toleration).default([]),
  securityContext: SecurityContext.optional(),
  nodeSelector: z.record(z.string(), z.string()).default({}),
  schedulingGates: z.array(z.object({ name: z.string() })).default([]),
  initContainers: z.array(Container).default([]),
  containers: z.array(Container),
  volumes: z
    .array(
      z.object({
        name: z.string(),
        persistentVolumeClaim: z.object({ claimName: z.string(), readOnly: z.boolean().optional() }).optional(),
      }),
    )
    .default([]),
});
export type PodSpec = z.infer<typeof PodSpec>;

export const Pod = Lean.extend({
  spec: PodSpec,
  status: z.object({
    phase: z.string().optional(),
    podIP: z.string().optional(),
    conditions: Conditions,
    containerStatuses: ContainerStatuses,
    initContainerStatuses: ContainerStatuses,
  }),
});
export type Pod = z.infer<typeof Pod>;

/** A Deployment or a StatefulSet. */
export const Workload = Lean.extend({
  spec: z.object({
    template: z.object({ spec: PodSpec }),
    volumeClaimTemplates: z.array(z.object({ metadata: z.object({ name: z.string() }) })).default([]),
  }),
});
export type Workload = z.infer<typeof Workload>;

const Requirements = z
  .array(z.object({ key: z.string(), operator: z.string(), values: z.array(z.string()).default([]) }))
  .default([]);

export const PersistentVolume = Lean.extend({
  spec: z.object({
    nodeAffinity: z
      .object({
        required: z.object({
          nodeSelectorTerms: z.array(z.object({ matchExpressions: Requirements, matchFields: Requirements })),
        }),
      })
      .partial()
      .optional(),
  }),
});
export type PersistentVolume = z.infer<typeof PersistentVolume>;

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
    spec: z.object({ host: z.string().optional() }).default({}),
    status: z.object({ ingress: z.array(z.object({ host: z.string(), conditions: Conditions })).nullish() }).optional(),
  }),
);
export type Route = z.infer<typeof Route>;

export const HttpRoute = fingerprinted(
  KubeObject.extend({
    status: z.object({ parents: z.array(z.object({ conditions: Conditions })).nullish() }).optional(),
  }),
);
export type HttpRoute = z.infer<typeof HttpRoute>;

export const ConfigMap = fingerprinted(KubeObject.extend({ data: Strings.default({}) }));
export type ConfigMap = z.infer<typeof ConfigMap>;

export const Owned = fingerprinted(KubeObject);

function kind<T>(apiVersion: string, kind: string, plural: string, schema: z.ZodType<T>): Kind<T> {
  return { apiVersion, kind, plural, schema };
}

export const kinds = {
  browser: kind(resource.apiVersion, resource.kind, resource.plural, FileBrowser),
  claim: kind("v1", "PersistentVolumeClaim", "persistentvolumeclaims", Claim),
  pod: kind("v1", "Pod", "pods", Pod),
  secret: kind("v1", "Secret", "secrets", KubeObject),
  event: kind("v1", "Event", "events", KubeObject),
  namespace: kind("v1", "Namespace", "namespaces", Lean),
  node: kind("v1", "Node", "nodes", Lean),
  volume: kind("v1", "PersistentVolume", "persistentvolumes", PersistentVolume),
  configMap: kind("v1", "ConfigMap", "configmaps", ConfigMap),
  service: kind("v1", "Service", "services", Owned),
  deployment: kind("apps/v1", "Deployment", "deployments", Deployment),
  statefulSet: kind("apps/v1", "StatefulSet", "statefulsets", Workload),
  snapshot: kind("snapshot.storage.k8s.io/v1", "VolumeSnapshot", "volumesnapshots", Snapshot),
  ingress: kind("networking.k8s.io/v1", "Ingress", "ingresses", Owned),
  networkPolicy: kind("networking.k8s.io/v1", "NetworkPolicy", "networkpolicies", Owned),
  httpRoute: kind("gateway.networking.k8s.io/v1", "HTTPRoute", "httproutes", HttpRoute),
  route: kind("route.openshift.io/v1", "Route", "routes", Route),
};
