import type { V1ConfigMap } from "@kubernetes/client-node";
import { stringify } from "yaml";
import type { ConfigInput } from "../../contract/config.ts";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import type { FoundVolume } from "../volumes.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { port } from "./service.ts";

export const configFile = "config.yaml";

export function mountPath(claimName: string): string {
  return `/volumes/${claimName}`;
}

export function serverConfig(volumes: FoundVolume[]): ConfigInput {
  return {
    host: "0.0.0.0",
    port,
    volumes: volumes.map(({ original, restored }) => ({
      ...(original && { name: original.metadata.name, original: mountPath(original.metadata.name) }),
      restored: restored.map(({ claimName, time }) => ({ name: claimName, path: mountPath(claimName), time })),
    })),
  };
}

/** With `secretUid`, the Secret is a second owner. `credentials.ts` says why. */
export function buildConfigMap(browser: FileBrowser, volumes: FoundVolume[], secretUid?: string): V1ConfigMap {
  const { ownerReferences = [], ...metadata } = ownedMetadata(browser);
  const secret = secretUid
    ? [{ apiVersion: "v1", kind: "Secret", name: objectName(browser).name, uid: secretUid }]
    : [];
  return {
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { ...metadata, ownerReferences: [...ownerReferences, ...secret] },
    data: { [configFile]: stringify(serverConfig(volumes)) },
  };
}
