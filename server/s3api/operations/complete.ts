/** CompleteMultipartUpload. */
import { hash } from "node:crypto";
import { z } from "zod";
import { S3Error } from "../../objects/errors.ts";
import type { NewObject, Part, Upload, Version } from "../../objects/model.ts";
import { discardUpload, inUploadTurn, joinParts } from "../../objects/multipart.ts";
import { checksumElement, joinChecksums, requireSame, statedChecksum } from "../body/checksums.ts";
import { requireSize, takeDocument } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import { addressOf, type Headers } from "../request.ts";
import { requireWrite } from "../rights.ts";
import { element, readXml, repeated, XmlInteger } from "../xml.ts";
import { latestHeaders, writeCondition } from "./description.ts";
import { maxParts, ownUpload } from "./multipart.ts";

const leastPartBytes = 5 * 1024 * 1024;

const Named = z.looseObject({ PartNumber: XmlInteger, ETag: z.string().trim() });
type Named = z.infer<typeof Named>;

const Completion = element({
  Part: repeated(Named).refine(({ length }) => length > 0 && length <= maxParts, `expected 1 to ${maxParts} of them`),
});

function chooseParts(stored: Part[], named: Named[]): Part[] {
  const byNumber = new Map(stored.map((part) => [part.number, part]));
  if (named.some(({ PartNumber }, at) => PartNumber <= (named[at - 1]?.PartNumber ?? -Infinity))) {
    throw new S3Error("InvalidPartOrder", "List the parts by rising number, each once.");
  }
  const parts = named.map((one) => {
    const part = byNumber.get(one.PartNumber);
    const sums = checksumElement(part?.checksum);
    const hasItsSum = Object.entries(one).every(
      ([name, value]) => !name.startsWith("Checksum") || !value || sums[name] === value,
    );
    if (part?.etag === `"${one.ETag.replaceAll('"', "")}"` && hasItsSum) return part;
    throw new S3Error("InvalidPart", `Part ${one.PartNumber} was not uploaded, or has another ETag or checksum.`);
  });
  const small = parts.slice(0, -1).find(({ size }) => size < leastPartBytes);
  if (small) throw new S3Error("EntityTooSmall", `Part ${small.number} is under 5 MiB, which only the last may be.`);
  return parts;
}

async function objectOf(upload: Upload, parts: Part[], headers: Headers): Promise<NewObject> {
  const stated = statedChecksum(headers);
  const sums = parts.map(({ size, checksum }) => ({ size, value: checksum?.value ?? "" }));
  const checksum = upload.checksum && (await joinChecksums(upload.checksum, sums));
  if (stated && checksum?.algorithm !== stated.algorithm) {
    throw new S3Error("InvalidRequest", `To state a ${stated.algorithm} here, create the upload with that algorithm.`);
  }
  const withoutCount = (value = ""): string => value.replace(/-\d+$/, "");
  if (stated) requireSame(stated.algorithm, withoutCount(stated.value), withoutCount(checksum?.value));
  const md5s = Buffer.from(parts.map(({ etag }) => etag.slice(1, -1)).join(""), "hex");
  return {
    ...upload.description,
    etag: `"${hash("md5", md5s)}-${parts.length}"`,
    checksum,
    parts: parts.map((part) => ({ number: part.number, size: part.size, checksum: checksum && part.checksum?.value })),
    uploadId: upload.id,
  };
}

async function complete(call: Call, named: Named[]): Promise<Version> {
  const { bucket, key, headers, signal } = call;
  const upload = ownUpload(call);
  const parts = chooseParts(bucket.catalog.parts(upload.id), named);
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  requireSize(call, size);
  if (Number(headers["x-amz-mp-object-size"] ?? size) !== size) {
    throw new S3Error("InvalidRequest", `The parts add up to ${size} bytes, which is not x-amz-mp-object-size.`);
  }
  const object = await objectOf(upload, parts, headers);
  await using draft = await joinParts(bucket, parts, signal);
  const eventName = "ObjectCreated:CompleteMultipartUpload";
  const version = await bucket.put({ key, draft, object, eventName, condition: writeCondition(headers), signal });
  call.audit("save");
  return version;
}

export async function completeUpload(call: Call): Promise<Answer> {
  const { bucket, key, headers } = call;
  const id = call.query.get("uploadId") ?? "";
  requireWrite(call);
  // A checksum in the headers is the object's, not this document's.
  const document = await takeDocument(call, { "content-md5": headers["content-md5"] });
  const version = await inUploadTurn(bucket, id, async () => {
    // A client whose answer was lost asks again.
    const earlier = (await bucket.versions(key)).find(({ uploadId }) => uploadId === id);
    const done = earlier ?? (await complete(call, readXml(document, "CompleteMultipartUpload", Completion).Part));
    await discardUpload(bucket, id);
    return done;
  });
  const { etag, checksum } = version;
  const names = { Location: addressOf(call, key), Bucket: bucket.name, Key: key };
  return {
    headers: latestHeaders(bucket, key, version),
    document: [
      "CompleteMultipartUploadResult",
      { ...names, ETag: etag, ...checksumElement(checksum), ChecksumType: checksum?.type },
    ],
  };
}
