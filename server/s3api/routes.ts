/** Which operation a request asks for. */
import { displayName } from "../../contract/names.ts";
import { S3Error } from "../objects/errors.ts";
import type { Operation } from "./call.ts";
import * as acl from "./operations/acl.ts";
import { getObjectAttributes } from "./operations/attributes.ts";
import * as buckets from "./operations/buckets.ts";
import { completeUpload } from "./operations/complete.ts";
import { copyObject, copyPart } from "./operations/copy.ts";
import * as cors from "./operations/cors.ts";
import { deleteObject, deleteObjects } from "./operations/delete.ts";
import { getObject } from "./operations/get.ts";
import * as lifecycle from "./operations/lifecycle.ts";
import * as listing from "./operations/listing.ts";
import * as multipart from "./operations/multipart.ts";
import * as notification from "./operations/notification.ts";
import * as lock from "./operations/object-lock.ts";
import { postObject } from "./operations/post.ts";
import { putObject } from "./operations/put.ts";
import { selectObject } from "./operations/select.ts";
import * as tagging from "./operations/tagging.ts";
import * as versioning from "./operations/versioning.ts";
import type { S3Request } from "./request.ts";
import { subresources } from "./subresources.ts";

/** A slow one may answer 200 before it is done, and then tell of a failure in its body, as S3's do. */
export type Route = [name: string, operation: Operation, pace?: "slow"];

const routes: Record<string, Route> = {
  "GET /": ["ListBuckets", buckets.listBuckets],
  "PUT /bucket": ["CreateBucket", buckets.createBucket],
  "HEAD /bucket": ["HeadBucket", buckets.headBucket],
  "DELETE /bucket": ["DeleteBucket", buckets.deleteBucket],
  "GET /bucket?location": ["GetBucketLocation", buckets.getLocation],
  "GET /bucket?acl": ["GetBucketAcl", acl.getBucketAcl],
  "PUT /bucket?acl": ["PutBucketAcl", acl.putBucketAcl],
  "GET /bucket?cors": ["GetBucketCors", cors.getCors],
  "PUT /bucket?cors": ["PutBucketCors", cors.putCors],
  "DELETE /bucket?cors": ["DeleteBucketCors", buckets.clearing("cors")],
  "GET /bucket?lifecycle": ["GetBucketLifecycleConfiguration", lifecycle.getLifecycle],
  "PUT /bucket?lifecycle": ["PutBucketLifecycleConfiguration", lifecycle.putLifecycle],
  "DELETE /bucket?lifecycle": ["DeleteBucketLifecycle", buckets.clearing("lifecycle")],
  "GET /bucket?notification": ["GetBucketNotificationConfiguration", notification.getNotification],
  "PUT /bucket?notification": ["PutBucketNotificationConfiguration", notification.putNotification],
  "GET /bucket?object-lock": ["GetObjectLockConfiguration", lock.getLockConfiguration],
  "PUT /bucket?object-lock": ["PutObjectLockConfiguration", lock.putLockConfiguration],
  "GET /bucket?tagging": ["GetBucketTagging", tagging.getBucketTags],
  "PUT /bucket?tagging": ["PutBucketTagging", tagging.putBucketTags],
  "DELETE /bucket?tagging": ["DeleteBucketTagging", buckets.clearing("tags")],
  "GET /bucket?versioning": ["GetBucketVersioning", versioning.getVersioning],
  "PUT /bucket?versioning": ["PutBucketVersioning", versioning.putVersioning],
  "GET /bucket": ["ListObjects", listing.listV1],
  "GET /bucket v2": ["ListObjectsV2", listing.listV2],
  "GET /bucket?versions": ["ListObjectVersions", listing.listObjectVersions],
  "GET /bucket?uploads": ["ListMultipartUploads", listing.listMultipartUploads],
  "POST /bucket": ["PostObject", postObject],
  "POST /bucket?delete": ["DeleteObjects", deleteObjects, "slow"],
  "GET /key": ["GetObject", getObject],
  "HEAD /key": ["HeadObject", getObject],
  "PUT /key": ["PutObject", putObject],
  "PUT /key copy": ["CopyObject", copyObject, "slow"],
  "DELETE /key": ["DeleteObject", deleteObject],
  "GET /key?attributes": ["GetObjectAttributes", getObjectAttributes],
  "POST /key?select": ["SelectObjectContent", selectObject],
  "GET /key?acl": ["GetObjectAcl", acl.getObjectAcl],
  "PUT /key?acl": ["PutObjectAcl", acl.putObjectAcl],
  "GET /key?tagging": ["GetObjectTagging", tagging.getObjectTags],
  "PUT /key?tagging": ["PutObjectTagging", tagging.putObjectTags],
  "DELETE /key?tagging": ["DeleteObjectTagging", tagging.deleteObjectTags],
  "GET /key?retention": ["GetObjectRetention", lock.getRetention],
  "PUT /key?retention": ["PutObjectRetention", lock.putRetention],
  "GET /key?legal-hold": ["GetObjectLegalHold", lock.getLegalHold],
  "PUT /key?legal-hold": ["PutObjectLegalHold", lock.putLegalHold],
  "POST /key?uploads": ["CreateMultipartUpload", multipart.startUpload],
  "PUT /key?uploadId": ["UploadPart", multipart.uploadPart],
  "PUT /key?uploadId copy": ["UploadPartCopy", copyPart, "slow"],
  "GET /key?uploadId": ["ListParts", multipart.listParts],
  "POST /key?uploadId": ["CompleteMultipartUpload", completeUpload, "slow"],
  "DELETE /key?uploadId": ["AbortMultipartUpload", multipart.cancelUpload],
};

const mayBeEmpty = /^(x-.*|.*(marker|token)|prefix|delimiter|start-after|encoding-type|versionId|content-.*)$/i;

export function routeOf({ method, bucketName, key, query, headers }: S3Request): Route {
  if (method === "OPTIONS") return ["Preflight", cors.preflight];
  const level = key ? "key" : bucketName && "bucket";
  const isRead = level === "key" && (method === "GET" || method === "HEAD");
  // S3 gains subresources. One that is not known here must not pass for a plain put or delete.
  const isChoice = (name: string): boolean =>
    subresources.includes(name) || (!isRead && query.get(name) === "" && !mayBeEmpty.test(name));
  const chosen = [...query.keys()].filter(isChoice).map((name) => `?${name}`);
  const plain = `${method} /${level}${chosen.join("")}`;
  const variant = headers["x-amz-copy-source"] === undefined ? query.get("list-type") === "2" && "v2" : "copy";
  const route = routes[`${plain} ${variant}`] ?? routes[plain];
  if (route && !(route[0] === "PutObject" && query.has("partNumber"))) return route;
  if (chosen.length === 0) throw new S3Error("MethodNotAllowed", `There is no such ${method} at this address.`);
  throw new S3Error("NotImplemented", `Salvor does not implement ${method} with ${displayName(chosen.join(" "))}.`);
}
