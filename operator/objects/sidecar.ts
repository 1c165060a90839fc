/** What `spec.databases` adds to the pod and to its config. The live password reaches it by the environment alone. */
import type { V1Container, V1EnvVar, V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import { cloneScript, cloneUrl } from "../../contract/clone-script.ts";
import type { DatabaseConfig } from "../../contract/records.ts";
import type { Database } from "../../contract/resource-databases.ts";
import { type Sidecar, sidecarName } from "../databases.ts";
import { digest } from "../digest.ts";
import { claimsOfDatabase } from "../volumes.ts";
import { resourcesOf } from "./resources.ts";
import { containerSecurity } from "./security.ts";

const defaultResources = { requests: { cpu: "50m", memory: "192Mi" }, limits: { cpu: "2", memory: "1Gi" } };
const dataFolder = "/restored";
const walFolder = "/restored-wal";

const claimVolume = (claimName: string): string => `database-${digest(claimName).slice(0, 8)}`;
const livePrefix = (index: number): string => `SALVOR_DATABASE_${index}`;

/** The kubelet would read $(NAME) as a variable, and $$ as $. */
const literal = (text: string): string => text.replaceAll("$", () => "$$");

export function socketMount({ name }: Database): V1VolumeMount {
  return { name: `socket-${name}`, mountPath: `/databases/${name}` };
}

export function databaseConfig(database: Database, index: number): DatabaseConfig {
  const { name, engine, live } = database;
  return {
    name,
    engine,
    restored: cloneUrl(socketMount(database).mountPath),
    ...(live && { liveEnv: livePrefix(index) }),
  };
}

export function databaseVolumes(database: Database): V1Volume[] {
  return [
    { name: socketMount(database).name, emptyDir: {} },
    ...claimsOfDatabase(database).map((claimName) => ({
      name: claimVolume(claimName),
      persistentVolumeClaim: { claimName },
    })),
  ];
}

/** Every key, since the operator may not look which ones the Secret has. */
export function liveSecret({ live }: Database, index: number): NonNullable<V1Container["envFrom"]> {
  return live ? [{ prefix: `${livePrefix(index)}_`, secretRef: { name: live.secretName } }] : [];
}

/** Keys that a shell would drop for their dash, on the way to the server. */
const dashedKeys = ["postgres-password", "database-user", "database-password", "database-name"];

export function liveVariables({ live }: Database, index: number): V1EnvVar[] {
  if (!live) return [];
  const { secretName, ...fields } = live;
  return [
    ...dashedKeys.map((key) => ({
      name: `${livePrefix(index)}_${key.replace("-", "_")}`,
      valueFrom: { secretKeyRef: { name: secretName, key, optional: true } },
    })),
    ...Object.entries(fields).map(([field, value]) => ({
      name: `${livePrefix(index)}_SET_${field.toUpperCase()}`,
      value: literal(String(value)),
    })),
  ];
}

export function buildSidecar({ database, image, user }: Sidecar): V1Container {
  const { claimName, walClaimName, subPath } = database.restored;
  const socket = socketMount(database);
  return {
    name: sidecarName(database),
    image,
    imagePullPolicy: "IfNotPresent",
    // Not the image's entrypoint, which would initialise, upgrade or join a cluster.
    command: ["sh", "-c", literal(cloneScript), "sh", dataFolder, socket.mountPath, walClaimName ? walFolder : ""],
    resources: resourcesOf(database.resources, defaultResources),
    securityContext: { ...containerSecurity({}), runAsNonRoot: true, runAsUser: user },
    readinessProbe: {
      exec: { command: ["sh", "-c", `test -e ${socket.mountPath}/ready`] },
      periodSeconds: 3,
      timeoutSeconds: 5,
    },
    terminationMessagePolicy: "FallbackToLogsOnError",
    volumeMounts: [
      socket,
      { name: claimVolume(claimName), mountPath: dataFolder, ...(subPath && { subPath }) },
      ...(walClaimName ? [{ name: claimVolume(walClaimName), mountPath: walFolder }] : []),
    ],
  };
}
