import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import { takeXml } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import { requireCreated, requireMember, requireOwner } from "../rights.ts";
import { element } from "../xml.ts";

const root = "VersioningConfiguration";
const Versioning = element({ Status: z.enum(["Enabled", "Suspended"]), MfaDelete: z.string().optional() });

export function getVersioning(call: Call): Answer {
  requireMember(call);
  return { document: [root, { Status: call.bucket.settings.versioning }] };
}

export async function putVersioning(call: Call): Promise<Answer> {
  requireOwner(call);
  requireCreated(call, "versioning");
  const { Status, MfaDelete } = await takeXml(call, root, Versioning);
  if (MfaDelete === "Enabled") throw new S3Error("NotImplemented", "Salvor has no MFA delete. Use object lock.");
  if (Status === "Suspended" && call.bucket.settings.lock) {
    throw new S3Error("InvalidBucketState", "A bucket with object lock keeps its versioning.");
  }
  await call.configure({ versioning: Status });
  return {};
}
