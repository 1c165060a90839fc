import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import type { BucketSettings } from "../../objects/model.ts";
import { takeDocument } from "../body/content.ts";
import type { Answer, Call, Operation } from "../call.ts";
import { wholeNumber } from "../request.ts";
import { denied, ownFolders, requireFounder, requireList, requireMember, requireOwner } from "../rights.ts";
import { element, readXml } from "../xml.ts";
import { aclIn } from "./acl.ts";
import { checkedTags, TagElements } from "./tagging.ts";

const defaultRegion = "us-east-1";

const Creation = element({
  LocationConstraint: z
    .string()
    .trim()
    .regex(/^[\w-]{0,64}$/, "expected the name of a region")
    .optional(),
  Tags: TagElements.optional(),
  Location: z.never("directory buckets are not supported").optional(),
});

export function listBuckets(call: Call): Answer {
  const { caller, query, services } = call;
  if (!caller) throw denied(call, "list the buckets");
  const [prefix, after, region] = ["prefix", "continuation-token", "bucket-region"].map((name) => query.get(name));
  const limit = wholeNumber("max-buckets", query.get("max-buckets"), 1, 10_000) ?? Infinity;
  const found = services.buckets
    .all()
    .filter((bucket) => bucket.name.startsWith(prefix ?? "") && bucket.name > (after ?? ""))
    .filter((bucket) => ownFolders(call, bucket).length > 0)
    .map(({ name, created, settings }) => ({
      Name: name,
      CreationDate: new Date(created).toISOString(),
      BucketRegion: settings.region ?? defaultRegion,
    }))
    .filter(({ BucketRegion }) => BucketRegion === (region ?? BucketRegion));
  const { username } = caller.permit;
  const content = {
    Owner: { ID: username, DisplayName: username },
    Buckets: { Bucket: found.slice(0, limit) },
    ContinuationToken: found.length > limit ? found[limit - 1]?.Name : undefined,
    Prefix: prefix,
  };
  return { document: ["ListAllMyBucketsResult", content] };
}

export async function createBucket(call: Call): Promise<Answer> {
  const { bucketName: name, headers, services } = call;
  const owner = requireFounder(call);
  const document = await takeDocument(call);
  const wish = document.length > 0 ? readXml(document, "CreateBucketConfiguration", Creation) : {};
  const settings: BucketSettings = {
    acl: aclIn(call, headers),
    region: wish.LocationConstraint === defaultRegion ? undefined : wish.LocationConstraint || undefined,
    tags: wish.Tags && checkedTags(wish.Tags, "bucket"),
    ...(headers["x-amz-bucket-object-lock-enabled"]?.toLowerCase() === "true" && { lock: {}, versioning: "Enabled" }),
  };
  const answer = { headers: { location: `/${name}` } };
  const existing = services.buckets.find(name);
  if (existing && ownFolders(call, existing).length > 0) {
    // As in S3's first region, asking again for a plain bucket of one's own succeeds.
    const isPlain = !settings.region && !settings.lock && !settings.tags && settings.acl === existing.settings.acl;
    if (isPlain && existing.owner === owner) return answer;
    throw new S3Error("BucketAlreadyOwnedByYou", `The bucket ${name} is there already, and you may use it.`);
  }
  call.audit("bucket-create", "", await services.buckets.create(name, owner, settings));
  return answer;
}

export function headBucket(call: Call): Answer {
  requireList(call);
  return { headers: { "x-amz-bucket-region": call.bucket.settings.region ?? defaultRegion } };
}

export function getLocation(call: Call): Answer {
  requireMember(call);
  return { document: ["LocationConstraint", { "": call.bucket.settings.region }] };
}

export async function deleteBucket(call: Call): Promise<Answer> {
  requireOwner(call);
  await call.services.buckets.delete(call.bucket);
  call.audit("bucket-delete");
  return { status: 204 };
}

export function clearing(setting: "cors" | "lifecycle" | "tags"): Operation {
  return async (call) => {
    requireOwner(call);
    await call.configure({ [setting]: undefined });
    return { status: 204 };
  };
}
