/**
 * The operator can create Secrets, but never read, watch or change one. The ConfigMap makes up for that twice.
 *
 * - It is made after the Secret's name was seen to be free, and before the Secret. So a Secret that is found later is
 *   the FileBrowser's own, even if the operator died in between.
 * - It then names the Secret as a second owner. When the Secret is deleted, the garbage collector removes that
 *   reference, and the watch on ConfigMaps sees it go.
 */
import { randomBytes } from "node:crypto";
import { z } from "zod";
import { NameTaken } from "./errors.ts";
import { type Api, isRefusal } from "./kubernetes/api.ts";
import { type FileBrowser, kinds } from "./kubernetes/kinds.ts";
import { annotations, objectName } from "./objects/metadata.ts";
import { buildSecret } from "./objects/secret.ts";
import type { Facts } from "./observe.ts";

const Created = z.object({ metadata: z.object({ uid: z.string() }) });

export interface Credentials {
  /** The Secret's UID as last known. It changes when the password does. */
  secretUid: string | undefined;
  /** False when every record of that UID was lost. Only trying again would then show that the Secret is gone. */
  watched: boolean;
}

/** Makes sure that the Secret and the ConfigMap exist. */
export async function ensureCredentials(
  api: Api,
  { browser, configMap, deployment }: Facts,
  applyConfigMap: (secretUid?: string) => Promise<unknown>,
): Promise<Credentials> {
  if (!configMap && !deployment && !browser.status?.credentialsSecret) {
    const free = await createSecret(api, browser, { dryRun: true });
    if (!free) throw new NameTaken(kinds.secret.kind, objectName(browser).name);
    await applyConfigMap();
  }

  const referenced = configMap?.metadata.ownerReferences.find(({ kind }) => kind === kinds.secret.kind)?.uid;
  const current = referenced ?? (await createSecret(api, browser, { dryRun: false }));
  const recorded = deployment?.metadata.annotations[annotations.secretUid];
  // A reference that the garbage collector has removed stays removed: it would only remove it again.
  const reference = current ?? (configMap ? undefined : recorded);
  await applyConfigMap(reference);
  return { secretUid: current ?? recorded, watched: Boolean(reference) };
}

/** The new Secret's UID, or undefined when there is one already. */
async function createSecret(api: Api, browser: FileBrowser, options: { dryRun: boolean }): Promise<string | undefined> {
  // The S3 key is made whether or not S3 is on, since it could not be added later.
  const secret = buildSecret(browser, {
    password: randomBytes(18).toString("base64url"),
    accessKey: `SALV${randomBytes(8).toString("hex").toUpperCase()}`,
    secretKey: randomBytes(20).toString("hex"),
  });
  try {
    const created = await api.create(kinds.secret, browser.metadata.namespace, secret, options);
    return Created.parse(created).metadata.uid;
  } catch (error) {
    if (isRefusal(error, 409)) return undefined;
    throw error;
  }
}
