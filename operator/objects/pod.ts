import type { V1Affinity, V1Container, V1EnvVar, V1PodSpec, V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import { oidcSecretVariable } from "../../contract/access-config.ts";
import { oidcSecretKey } from "../../contract/resource-access.ts";
import { accessKeyVariable, secretKeyVariable } from "../../contract/s3.ts";
import { digest } from "../digest.ts";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import { keyVariables, type SecretVariable } from "../object-stores.ts";
import type { Plan } from "../plan.ts";
import { holdFields } from "../scheduling-gate.ts";
import { configFile, configFolder, mountPath, stateFolder, volumesFolder } from "./config-map.ts";
import type { Image } from "./deployment.ts";
import { objectName } from "./metadata.ts";
import { resourcesOf } from "./resources.ts";
import { containerSecurity, podSecurity } from "./security.ts";
import { portName, portsOf } from "./service.ts";
import { buildSidecar, databaseVolumes, liveSecret, liveVariables, socketMount } from "./sidecar.ts";

/**
 * The server sizes its threads and its preview queue from the CPU limit. It divides this memory among all
 * kinds of work (server/platform/memory.ts), so the two change together.
 */
const defaultResources = { requests: { cpu: "50m", memory: "192Mi" }, limits: { cpu: "2", memory: "2Gi" } };

/** Reports the commonest owner near the top of the volumes, other than root. */
const findOwner =
  `find ${volumesFolder} -maxdepth 3 -printf '%U:%G\\n' 2>/dev/null | head -n 5000 | grep -v '^0:' | ` +
  "sort | uniq -c | sort -rn | sed -n '1s/.* //p' >/dev/termination-log";

export function buildPodSpec(plan: Plan, image: Image): V1PodSpec {
  const { browser, application, identity, node } = plan;
  const { pod, state, databases = [] } = browser.spec;
  const { name } = objectName(browser);
  const { volumes, mounts } = claimVolumes(plan);
  const container = {
    image: image.name,
    imagePullPolicy: image.pullPolicy,
    resources: resourcesOf(pod?.resources, defaultResources),
    securityContext: containerSecurity(identity),
  };
  const readOnly = mounts.map((mount) => ({ ...mount, readOnly: true }));
  const probe = { ...container, name: "find-owner", command: ["sh", "-c", findOwner], volumeMounts: readOnly };
  return {
    automountServiceAccountToken: false,
    // A Service named "salvor" would set SALVOR_PORT to a URL.
    enableServiceLinks: false,
    imagePullSecrets: pod?.imagePullSecrets,
    ...holdFields(plan.hold),
    affinity: node ? onNode(node) : undefined,
    tolerations: [...(application?.tolerations ?? []), ...(pod?.tolerations ?? [])],
    securityContext: podSecurity(identity),
    initContainers: plan.probes ? [probe] : undefined,
    containers: [
      { ...container, ...server(browser, [...mounts, ...(state ? [{ name: "state", mountPath: stateFolder }] : [])]) },
      ...plan.sidecars.map(buildSidecar),
    ],
    volumes: [
      { name: "config", configMap: { name } },
      // On disk, so that the preview cache costs no memory. A sizeLimit would evict the pod in the middle of a job.
      { name: "tmp", emptyDir: {} },
      ...volumes,
      ...databases.flatMap(databaseVolumes),
      ...(state ? [{ name: "state", persistentVolumeClaim: { claimName: state.claimName } }] : []),
    ],
  };
}

/** Read-only is set on the mount, not on the claim: a snapshot of a live filesystem must replay its journal. */
function claimVolumes({ browser, volumes: found }: Plan): { volumes: V1Volume[]; mounts: V1VolumeMount[] } {
  const isReadOnly = browser.spec.access?.readOnly ?? false;
  const uses = found.flatMap(({ original, restored, subPath }) => [
    ...(original ? [{ claimName: original.metadata.name, role: "original", subPath }] : []),
    ...restored.map(({ claimName }) => ({ claimName, role: "restored", subPath })),
  ]);
  // A pod that has one claim as two volumes never starts.
  const volumes = new Map<string, V1Volume>();
  const mounts = uses.map(({ claimName, role, subPath }) => {
    const name = `${role}-${digest(claimName).slice(0, 8)}`;
    volumes.set(name, { name, persistentVolumeClaim: { claimName } });
    const readOnly = isReadOnly || role === "restored";
    return { name, mountPath: mountPath(claimName, subPath), readOnly, ...(subPath && { subPath }) };
  });
  return { volumes: [...volumes.values()], mounts };
}

function secretVariables(browser: FileBrowser): SecretVariable[] {
  const { access, objectStores = [] } = browser.spec;
  const client = access?.oidc?.secretName;
  return [
    { variable: "SALVOR_PASSWORD", secretName: objectName(browser).name, key: "password" },
    ...(client ? [{ variable: oidcSecretVariable, secretName: client, key: oidcSecretKey }] : []),
    ...objectStores.flatMap(keyVariables),
  ];
}

/**
 * The key is that of the password user admin: without passwords, someone else could go by that name. It is optional
 * because the operator cannot add it to a Secret that lacks it, and the pod is of use without it.
 */
function adminKeyVariables(browser: FileBrowser): V1EnvVar[] {
  const { s3, access } = browser.spec;
  if (!s3?.enabled || (access && access.mode !== "Password" && !access.allowPasswords)) return [];
  return Object.entries({ accessKey: accessKeyVariable, secretKey: secretKeyVariable }).map(([key, name]) => ({
    name,
    valueFrom: { secretKeyRef: { name: objectName(browser).name, key, optional: true } },
  }));
}

function server(browser: FileBrowser, mounts: V1VolumeMount[]): V1Container {
  const { databases = [] } = browser.spec;
  const secrets = secretVariables(browser).map(({ variable, secretName, key }) => ({
    name: variable,
    valueFrom: { secretKeyRef: { name: secretName, key } },
  }));
  const envFrom = databases.flatMap(liveSecret);
  return {
    name: "salvor",
    args: ["serve", "--config", `${configFolder}/${configFile}`],
    env: [...secrets, ...adminKeyVariables(browser), ...databases.flatMap(liveVariables)],
    ...(envFrom.length > 0 && { envFrom }),
    ports: portsOf(browser).map(({ name, port }) => ({ name, containerPort: port, protocol: "TCP" })),
    startupProbe: { httpGet: { path: "/healthz", port: portName }, periodSeconds: 1, failureThreshold: 300 },
    readinessProbe: { httpGet: { path: "/readyz", port: portName }, periodSeconds: 5, timeoutSeconds: 5 },
    livenessProbe: { httpGet: { path: "/healthz", port: portName }, periodSeconds: 30, timeoutSeconds: 10 },
    terminationMessagePolicy: "FallbackToLogsOnError",
    volumeMounts: [
      { name: "config", mountPath: configFolder, readOnly: true },
      { name: "tmp", mountPath: "/tmp" },
      ...mounts,
      ...databases.map(socketMount),
    ],
  };
}

/** Not `nodeName`: that skips the scheduler, and a WaitForFirstConsumer clone would never be bound. */
function onNode(node: string): V1Affinity {
  const matchFields = [{ key: "metadata.name", operator: "In", values: [node] }];
  return { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{ matchFields }] } } };
}
