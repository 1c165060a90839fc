/** A multipart upload, up to its completion. */
import { S3Error } from "../../objects/errors.ts";
import { ChecksumType, type Upload } from "../../objects/model.ts";
import { abortUpload, addPart, createUpload, getUpload } from "../../objects/multipart.ts";
import { canJoin, checksumElement, headerOf, readAlgorithm } from "../body/checksums.ts";
import { takeBody } from "../body/content.ts";
import { type Answer, type Call, usernameOf } from "../call.ts";
import { type Headers, wholeNumber } from "../request.ts";
import { requireControl, requireWrite } from "../rights.ts";
import { ownerElement } from "./acl.ts";
import { describeNew } from "./description.ts";
import { pageSize } from "./listing.ts";

export const maxParts = 10_000;

function checksumWanted(headers: Headers): Upload["checksum"] {
  const { "x-amz-checksum-algorithm": named, "x-amz-checksum-type": typeName } = headers;
  if (named === undefined && typeName === undefined) return undefined;
  if (named === undefined) throw new S3Error("InvalidRequest", "x-amz-checksum-type needs x-amz-checksum-algorithm.");
  const algorithm = readAlgorithm(named);
  const { data: type } = ChecksumType.safeParse(typeName ?? (algorithm === "CRC64NVME" ? "FULL_OBJECT" : "COMPOSITE"));
  if (type && canJoin({ algorithm, type })) return { algorithm, type };
  throw new S3Error("InvalidRequest", `A checksum of ${algorithm} can't have the type ${typeName}.`);
}

export async function startUpload(call: Call): Promise<Answer> {
  const { bucket, key } = call;
  const description = describeNew(call);
  const checksum = checksumWanted(call.headers);
  const { id } = await createUpload(bucket, { key, description, checksum });
  return {
    headers: { "x-amz-checksum-algorithm": checksum?.algorithm, "x-amz-checksum-type": checksum?.type },
    document: ["InitiateMultipartUploadResult", { Bucket: bucket.name, Key: key, UploadId: id }],
  };
}

/** A guest in an open bucket has only the uploads that they began. */
export function ownUpload(call: Call): Upload {
  requireWrite(call);
  const upload = getUpload(call.bucket, call.key, call.query.get("uploadId") ?? "");
  if (upload.description.writer !== usernameOf(call)) requireControl(call);
  return upload;
}

export function partWanted(call: Call): { upload: Upload; number: number } {
  return {
    upload: ownUpload(call),
    number: wholeNumber("partNumber", call.query.get("partNumber") ?? "", 1, maxParts) ?? 1,
  };
}

export async function uploadPart(call: Call): Promise<Answer> {
  const { upload, number } = partWanted(call);
  await using content = await takeBody(call, upload.checksum?.algorithm);
  const { draft, etag, checksum } = content;
  await addPart(call.bucket, upload, draft, { number, etag, checksum });
  return { headers: { etag, ...(checksum && { [headerOf(checksum.algorithm)]: checksum.value }) } };
}

export function listParts(call: Call): Answer {
  const { bucket, query } = call;
  const { id, key, description, checksum } = ownUpload(call);
  const limit = pageSize("max-parts", query.get("max-parts"));
  const after = wholeNumber("part-number-marker", query.get("part-number-marker") || undefined) ?? 0;
  const found = bucket.catalog.parts(id, after, limit + 1);
  const parts = found.slice(0, limit);
  const Owner = ownerElement(bucket, description.writer);
  const content = {
    ...{ Bucket: bucket.name, Key: key, UploadId: id, Initiator: Owner, Owner, StorageClass: "STANDARD" },
    ...{ ChecksumAlgorithm: checksum?.algorithm, ChecksumType: checksum?.type },
    PartNumberMarker: after,
    NextPartNumberMarker: parts.at(-1)?.number ?? after,
    MaxParts: limit,
    IsTruncated: limit > 0 && found.length > limit,
    Part: parts.map((part) => ({
      PartNumber: part.number,
      LastModified: new Date(part.modified).toISOString(),
      ETag: part.etag,
      Size: part.size,
      ...checksumElement(part.checksum),
    })),
  };
  return { document: ["ListPartsResult", content] };
}

export async function cancelUpload(call: Call): Promise<Answer> {
  const { key, id } = ownUpload(call);
  await abortUpload(call.bucket, key, id);
  return { status: 204 };
}
