/** Where a connection's secrets come from, and how they stay out of answers. */
import type { ConnectionRequest, ObjectStoreConfig } from "../../contract/connection.ts";
import { SalvorError } from "../../contract/errors.ts";

function requireBothKeys(settings: ConnectionRequest): ConnectionRequest {
  if ((settings.accessKey === undefined) === (settings.secretKey === undefined)) return settings;
  const message = `The connection ${settings.name} has only one of its two keys. Give the access key and the secret key, or neither.`;
  throw new SalvorError("BadRequest", message);
}

export function withKeysFrom(environment: NodeJS.ProcessEnv, config: ObjectStoreConfig): ConnectionRequest {
  const { accessKeyEnv, secretKeyEnv, ...settings } = config;
  const read = (variable: string | undefined): string | undefined => {
    if (variable === undefined) return undefined;
    // A Secret that was made from a file usually ends with a line break.
    const value = environment[variable]?.trim();
    if (value) return value;
    const message = `The connection ${config.name} takes a key from ${variable}, which is not set. Set that variable.`;
    throw new SalvorError("BadRequest", message);
  };
  const accessKey = read(accessKeyEnv) ?? settings.accessKey;
  return requireBothKeys({ ...settings, accessKey, secretKey: read(secretKeyEnv) ?? settings.secretKey });
}

function withoutPassword(proxy: string | undefined): string | undefined {
  const url = proxy === undefined ? null : URL.parse(proxy);
  if (!url?.password) return proxy;
  url.password = "";
  return url.href;
}

export function withoutSecrets({ secretKey: _, ...shown }: ConnectionRequest): Omit<ConnectionRequest, "secretKey"> {
  return { ...shown, proxy: withoutPassword(shown.proxy) };
}

/** A form is filled from `withoutSecrets`, so what comes back unchanged keeps the secret that went with it. */
export function withSecretsOf(stored: ConnectionRequest | undefined, request: ConnectionRequest): ConnectionRequest {
  const secretKey = request.secretKey ?? (request.accessKey === stored?.accessKey ? stored?.secretKey : undefined);
  const proxy = request.proxy === withoutPassword(stored?.proxy) ? stored?.proxy : request.proxy;
  return requireBothKeys({ ...request, secretKey, proxy });
}
