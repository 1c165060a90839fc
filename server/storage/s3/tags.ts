import type { ObjectTags } from "../../../contract/connection.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "./bucket.ts";

export async function readTags(bucket: Bucket, path: string, signal: AbortSignal): Promise<ObjectTags> {
  const subject = `The tags of "${displayName(path)}" can't be read`;
  const { TagSet = [] } = await bucket.endpoint.ask({ subject, signal }, (s3, options) =>
    s3.getObjectTagging(bucket.object(path), options),
  );
  const tags = TagSet.map(({ Key = "", Value = "" }) => ({ key: Key, value: Value }));
  return { tags: tags.sort((one, other) => (one.key < other.key ? -1 : 1)) };
}

export async function writeTags(
  bucket: Bucket,
  path: string,
  { tags }: ObjectTags,
  signal: AbortSignal,
): Promise<void> {
  if (!bucket.info.writable) {
    throw new SalvorError("Forbidden", `The location ${bucket.info.id} is read-only, so its tags can't be changed.`);
  }
  const object = bucket.object(path);
  const TagSet = tags.map(({ key, value }) => ({ Key: key, Value: value }));
  await bucket.endpoint.ask({ subject: `The tags of "${displayName(path)}" can't be saved`, signal }, (s3, options) =>
    tags.length > 0
      ? s3.putObjectTagging({ ...object, Tagging: { TagSet } }, options)
      : s3.deleteObjectTagging(object, options),
  );
}
