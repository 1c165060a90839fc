import type { V1ConfigMap } from "@kubernetes/client-node";
import { stringify } from "yaml";
import type { ConfigInput } from "../../contract/config.ts";
import { digest } from "../digest.ts";
import type { FileBrowser } from "../kubernetes/kinds.ts";
import type { Plan } from "../plan.ts";
import { locationName } from "../volumes.ts";
import { objectName, ownedMetadata } from "./metadata.ts";
import { port, s3Port } from "./service.ts";
import { databaseConfig } from "./sidecar.ts";

export const configFolder = "/etc/salvor";
export const configFile = "config.yaml";
/** `handover.ts` says what it is for. */
export const stopFile = "stop";
export const volumesFolder = "/volumes";
export const stateFolder = "/state";

/** It stays the same from pod to pod, since a journal names its restore point by this path. */
export function mountPath(claimName: string, subPath: string): string {
  return `${volumesFolder}/${claimName}${subPath && `_${digest(subPath).slice(0, 8)}`}`;
}

export function serverConfig({ browser: { metadata, spec }, volumes, objectStores, access, s3 }: Plan): ConfigInput {
  const state = spec.state && `${stateFolder}/${metadata.name}`;
  return {
    host: "0.0.0.0",
    port,
    readOnly: spec.access?.readOnly ?? false,
    ...(state && { state }),
    ...(s3 && { s3Port, s3Url: s3.url }),
    ...(s3?.host && { s3Domain: s3.host }),
    ...(s3 && state && spec.s3?.buckets && { buckets: `${state}/buckets` }),
    ...access,
    ...(objectStores.length > 0 && { objectStores }),
    ...(spec.databases && { databases: spec.databases.map(databaseConfig) }),
    operator: { instance: metadata.uid, stopFile: `${configFolder}/${stopFile}` },
    volumes: volumes.map(({ original, leftOut, restored, subPath }) => {
      const place = (claim: string): { name: string; path: string } => ({
        name: locationName(claim, subPath),
        path: mountPath(claim, subPath),
      });
      const live = original && place(original.metadata.name);
      return {
        ...(live && { name: live.name, original: live.path }),
        ...(leftOut && { name: place(leftOut.claimName).name, whyNoOriginal: leftOut.why }),
        restored: restored.map(({ claimName, time }) => ({ ...place(claimName), time })),
      };
    }),
  };
}

export function configData(plan: Plan): Record<string, string> {
  return { [configFile]: stringify(serverConfig(plan)) };
}

/** With `secretUid`, the Secret is a second owner. `credentials.ts` says why. */
export function buildConfigMap(browser: FileBrowser, data: Record<string, string>, secretUid?: string): V1ConfigMap {
  const { ownerReferences = [], ...metadata } = ownedMetadata(browser);
  const secret = secretUid
    ? [{ apiVersion: "v1", kind: "Secret", name: objectName(browser).name, uid: secretUid }]
    : [];
  return {
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { ...metadata, ownerReferences: [...ownerReferences, ...secret] },
    data,
  };
}
