import type { V1Affinity, V1Container, V1Deployment, V1Volume, V1VolumeMount } from "@kubernetes/client-node";
import { digest } from "../digest.ts";
import type { Plan } from "../plan.ts";
import type { FoundVolume } from "../volumes.ts";
import { configFile, mountPath, serverConfig } from "./config-map.ts";
import { annotations, labelsOf, objectName, ownedMetadata, podSelector } from "./metadata.ts";
import { containerSecurity, podSecurity } from "./security.ts";
import { port, portName } from "./service.ts";

const configFolder = "/etc/salvor";

export interface Image {
  name: string;
  pullPolicy: string;
}

/** A new config or a new Secret changes the pod's annotations, and so replaces the pod. */
export function buildDeployment(plan: Plan, image: Image, secretUid = ""): V1Deployment {
  const { browser, volumes, application, identity } = plan;
  const { name } = objectName(browser);
  const claims = claimVolumes(volumes);
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: ownedMetadata(browser, {
      [annotations.secretUid]: secretUid,
      ...(application && { [annotations.application]: JSON.stringify(application) }),
    }),
    spec: {
      replicas: 1,
      revisionHistoryLimit: 0,
      // The old pod must let go of the volumes before a new one can have them on another node.
      strategy: { type: "Recreate" },
      selector: { matchLabels: podSelector(browser) },
      template: {
        metadata: {
          labels: labelsOf(browser),
          annotations: {
            [annotations.browser]: browser.metadata.name,
            [annotations.secretUid]: secretUid,
            [annotations.configDigest]: digest(serverConfig(volumes)),
          },
        },
        spec: {
          automountServiceAccountToken: false,
          // A Service named "salvor" would set SALVOR_PORT to a URL.
          enableServiceLinks: false,
          affinity: application?.node ? onNode(application.node) : undefined,
          tolerations: application?.tolerations,
          securityContext: podSecurity(identity),
          containers: [{ ...server(name, image, claims), securityContext: containerSecurity(identity) }],
          volumes: [
            { name: "config", configMap: { name } },
            { name: "tmp", emptyDir: {} },
            ...claims.map(({ volume }) => volume),
          ],
        },
      },
    },
  };
}

interface ClaimVolume {
  volume: V1Volume;
  mount: V1VolumeMount;
}

/** Read-only is set on the mount, not on the claim: a snapshot of a live filesystem must replay its journal. */
function claimVolumes(volumes: FoundVolume[]): ClaimVolume[] {
  return volumes
    .flatMap(({ original, restored }) => [
      ...(original ? [{ claimName: original.metadata.name, readOnly: false }] : []),
      ...restored.map(({ claimName }) => ({ claimName, readOnly: true })),
    ])
    .map(({ claimName, readOnly }, index) => {
      const name = `${readOnly ? "restored" : "original"}-${index}`;
      return {
        volume: { name, persistentVolumeClaim: { claimName } },
        mount: { name, mountPath: mountPath(claimName), readOnly },
      };
    });
}

function server(secretName: string, image: Image, claims: ClaimVolume[]): V1Container {
  return {
    name: "salvor",
    image: image.name,
    imagePullPolicy: image.pullPolicy,
    args: ["serve", "--config", `${configFolder}/${configFile}`],
    env: [{ name: "SALVOR_PASSWORD", valueFrom: { secretKeyRef: { name: secretName, key: "password" } } }],
    ports: [{ name: portName, containerPort: port, protocol: "TCP" }],
    startupProbe: { httpGet: { path: "/healthz", port: portName }, periodSeconds: 1, failureThreshold: 300 },
    readinessProbe: { httpGet: { path: "/readyz", port: portName }, periodSeconds: 5, timeoutSeconds: 5 },
    livenessProbe: { httpGet: { path: "/healthz", port: portName }, periodSeconds: 30, timeoutSeconds: 10 },
    resources: { requests: { cpu: "50m", memory: "192Mi" }, limits: { memory: "1Gi" } },
    volumeMounts: [
      { name: "config", mountPath: configFolder, readOnly: true },
      { name: "tmp", mountPath: "/tmp" },
      ...claims.map(({ mount }) => mount),
    ],
  };
}

/** Not `nodeName`: that skips the scheduler, and a WaitForFirstConsumer clone would never be bound. */
function onNode(node: string): V1Affinity {
  const matchFields = [{ key: "metadata.name", operator: "In", values: [node] }];
  return { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{ matchFields }] } } };
}
