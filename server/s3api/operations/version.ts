/** The version of an object that a request means. */
import type { Amendment, Bucket } from "../../objects/bucket.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Version } from "../../objects/model.ts";
import { findVersion, pickVersion } from "../../objects/reading.ts";
import type { Answer, Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { knowable, type Wanted } from "../rights.ts";

export function checkedVersionId(versionId: string | undefined): string | undefined {
  if (versionId === "")
    throw new S3Error("InvalidArgument", "versionId is empty. Leave it out for the latest version.");
  return versionId;
}

export function wantedBy({ bucket, key, query }: Call): Wanted {
  return { bucket, key, versionId: checkedVersionId(query.get("versionId")) };
}

export function versionHeader(bucket: Bucket, key: string, { versionId }: Version): Headers {
  return bucket.isVersioned(key) ? { "x-amz-version-id": versionId } : {};
}

/** Answers with a document about the version's record. */
export async function tellOfVersion(call: Call, write: (version: Version) => Answer["document"]): Promise<Answer> {
  const { bucket, key, versionId } = wantedBy(call);
  const version = await knowable(call, () => findVersion(bucket, key, versionId));
  return { headers: versionHeader(bucket, key, version), document: write(version) };
}

/** After `requireControl`. */
export async function amendVersion(call: Call, change: Amendment): Promise<Answer> {
  const { bucket, key, versionId } = wantedBy(call);
  const version = await bucket.amend(key, (versions) => pickVersion(versions, key, versionId), change);
  call.audit("change-object");
  return { headers: versionHeader(bucket, key, version) };
}
