/** Objects as the API server sends them, parsed as the operator parses them. */
import type { V1PersistentVolumeClaimSpec, V1PodSpec, V1PodStatus } from "@kubernetes/client-node";
import { parse } from "yaml";
import { BrowserDefaults } from "../../contract/browser-defaults.ts";
import { Config } from "../../contract/config.ts";
import type { FileBrowserSpecInput, FileBrowserStatus } from "../../contract/resource.ts";
import { Claim, Deployment, FileBrowser, type KubeObject, Pod, Route, Snapshot } from "../kubernetes/kinds.ts";
import { configData, configFile } from "../objects/config-map.ts";
import type { Facts } from "../observe.ts";
import { type Plan, plan } from "../plan.ts";

type Metadata = Partial<KubeObject["metadata"]>;

export const cloneName = "music-2025-05-28-09-20-09";
export const image = { name: "salvor:test", pullPolicy: "IfNotPresent" };

export function metadata(name: string, more: Metadata = {}): Metadata {
  const creationTimestamp = "2025-06-01T00:00:00Z";
  return {
    namespace: "media",
    name,
    uid: `uid-${name}`,
    resourceVersion: "1",
    generation: 1,
    creationTimestamp,
    ...more,
  };
}

export function browser(
  spec: Partial<FileBrowserSpecInput> = {},
  status?: FileBrowserStatus,
  name = "music",
): FileBrowser {
  return FileBrowser.parse({ metadata: metadata(name), spec: { volumes: [{ original: "music" }], ...spec }, status });
}

export function claim(name: string, spec: V1PersistentVolumeClaimSpec = {}, more: Metadata = {}): Claim {
  return Claim.parse({ metadata: metadata(name, more), spec: { accessModes: ["ReadWriteOnce"], ...spec } });
}

interface PodOptions {
  claimName?: string;
  metadata?: Metadata;
  spec?: Partial<V1PodSpec>;
  status?: V1PodStatus;
}

/** By default, an application that runs on node1 as user 1000, with the claim `music`. */
export function pod(options: PodOptions = {}): Pod {
  return Pod.parse({
    metadata: metadata("application", options.metadata),
    spec: {
      nodeName: "node1",
      securityContext: { runAsUser: 1000 },
      containers: [{ name: "main", volumeMounts: [{ name: "data" }] }],
      volumes: [{ name: "data", persistentVolumeClaim: { claimName: options.claimName ?? "music" } }],
      ...options.spec,
    },
    status: { phase: "Running", ...options.status },
  });
}

export function deployment(status: object = {}, more: Metadata = {}): Deployment {
  return Deployment.parse({
    metadata: metadata("music-salvor", more),
    status: { observedGeneration: 1, replicas: 1, updatedReplicas: 1, availableReplicas: 1, ...status },
  });
}

export function route(admitted?: "True" | "False", message = ""): Route {
  const ingress = admitted && [
    { host: "music.example.com", conditions: [{ type: "Admitted", status: admitted, message }] },
  ];
  return Route.parse({ metadata: metadata("music-salvor"), status: { ingress: ingress ?? null } });
}

export function snapshot(name: string, status: object | undefined, claimName = "music"): Snapshot {
  return Snapshot.parse({
    metadata: metadata(name),
    spec: { source: { persistentVolumeClaimName: claimName } },
    status,
  });
}

export const now = Date.parse("2025-06-02T08:00:00.123Z");

/** By default, the claim `music`, its clone and its application, with nothing made yet. */
export function facts(more: Partial<Facts> = {}): Facts {
  return {
    now,
    browser: browser(),
    claims: [claim("music"), claim(cloneName)],
    pods: [pod()],
    snapshots: [],
    workloads: [],
    canGate: true,
    reach: new Map(),
    lastUsed: () => undefined,
    apis: { routes: false, httpRoutes: false, snapshots: true },
    configMap: undefined,
    deployment: undefined,
    browserPod: undefined,
    ...more,
  };
}

/** The config file of a FileBrowser's pod, as the server reads it. */
export function configOf(spec: Partial<FileBrowserSpecInput>, defaults: object = {}): Config {
  return Config.parse(parse(configData(planOf({ browser: browser(spec) }, defaults))[configFile] ?? ""));
}

export function planOf(more: Partial<Facts> = {}, defaults: object = {}): Plan {
  return plan(facts(more), BrowserDefaults.parse(defaults));
}
