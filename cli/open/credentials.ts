import { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import type { FileBrowser } from "../../operator/kubernetes/kinds.ts";
import type { Namespace } from "./namespace.ts";

const Base64 = z.string().transform((text) => Buffer.from(text, "base64").toString());

const secret = {
  apiVersion: "v1",
  kind: "Secret",
  plural: "secrets",
  schema: z.object({ data: z.object({ username: Base64, password: Base64 }).partial().default({}) }),
};

export function takesPasswords({ spec: { access } }: FileBrowser): boolean {
  return (access?.mode ?? "Password") === "Password" || access?.allowPasswords === true;
}

/** Asked first, so that nothing is opened for someone who could not get in. A new browser's Secret has no name yet. */
export async function requirePasswordAccess(namespace: Namespace, secretName: string | undefined): Promise<void> {
  if (await namespace.mayReadSecret(secretName)) return;
  const remedy = "ask the cluster's admin for that permission, or give --no-password";
  throw new SalvorError("Forbidden", `You may not get secrets in namespace ${namespace.name}: ${remedy}.`);
}

export async function readCredentials(
  namespace: Namespace,
  secretName: string,
): Promise<{ username: string; password: string }> {
  const { username, password } = (await namespace.get(secret, secretName))?.data ?? {};
  if (username && password) return { username, password };
  throw new SalvorError(
    "NotFound",
    `Secret ${secretName} holds no password: delete the FileBrowser, and open it again.`,
  );
}
