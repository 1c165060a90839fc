/** Turns `spec.objectStores` into the server's connections. Their keys reach it by the environment alone. */
import { ObjectStoreConfig } from "../contract/connection.ts";
import type { FileBrowserSpec } from "../contract/resource.ts";
import { type ObjectStore, storeSecretKeys } from "../contract/resource-stores.ts";
import { invalidSpec, requireValid } from "./invalid-spec.ts";
import { locationName, subPathOf } from "./volumes.ts";

/** An environment variable that the kubelet fills from a Secret. */
export interface SecretVariable {
  variable: string;
  secretName: string;
  key: string;
}

export function keyVariables({ name, secretName }: ObjectStore): SecretVariable[] {
  if (secretName === undefined) return [];
  const start = `SALVOR_STORE_${name.toUpperCase().replaceAll("-", "_")}`;
  return [
    { variable: `${start}_ACCESS_KEY`, secretName, key: storeSecretKeys.accessKey },
    { variable: `${start}_SECRET_KEY`, secretName, key: storeSecretKeys.secretKey },
  ];
}

/** The name of the one location that is meant. A claim's name is enough, unless several of its folders are shown. */
function backedUp(wanted: string, { volumes, objectStores = [] }: FileBrowserSpec, field: string): string {
  const originals = volumes.flatMap((volume) =>
    volume.original ? { short: volume.original, name: locationName(volume.original, subPathOf(volume)) } : [],
  );
  const buckets = objectStores.flatMap(({ name, bucket, restorePointOf }) =>
    bucket && restorePointOf === undefined ? { short: name, name } : [],
  );
  const all = [...originals, ...buckets];
  const [found, ...others] = all.filter(({ short, name }) => wanted === short || wanted === name);
  if (found && others.length === 0) return found.name;
  const names = all.map(({ name }) => name).join(", ");
  throw invalidSpec(
    field,
    names ? `expected exactly one of ${names}` : "expected an original or a bucket of this spec",
  );
}

export function objectStoresOf(spec: FileBrowserSpec): ObjectStoreConfig[] {
  return (spec.objectStores ?? []).map((store, index) => {
    const field = `spec.objectStores[${index}]`;
    const { secretName: _secretName, restorePointOf, ...settings } = store;
    const [accessKeyEnv, secretKeyEnv] = keyVariables(store).map(({ variable }) => variable);
    const original = restorePointOf && backedUp(restorePointOf, spec, `${field}.restorePointOf`);
    return requireValid(
      ObjectStoreConfig,
      { ...settings, restorePointOf: original, accessKeyEnv, secretKeyEnv },
      field,
    );
  });
}
