/** Takes in content, and holds it to its stated size, Content-MD5 and checksum. */
import { createHash } from "node:crypto";
import type { z } from "zod";
import { counted } from "../../../contract/units.ts";
import { type Chunks, Draft } from "../../objects/draft.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Checksum, ChecksumAlgorithm } from "../../objects/model.ts";
import type { Call } from "../call.ts";
import type { Headers } from "../request.ts";
import { readXml } from "../xml.ts";
import { arrivalOf } from "./arrival.ts";
import { finish, hasherOf, headerOf, readAlgorithm, requireSame, statedChecksum } from "./checksums.ts";

/** The largest document is a DeleteObjects of 1,000 long keys, or the list of 10,000 parts. */
export const maxDocumentBytes = 4 * 1024 * 1024;
const emptyCrc32 = "AAAAAA==";

export interface Source {
  size?: number | undefined;
  chunks: Chunks;
  /** What they state is verified. */
  headers: Headers;
  trailers?: Headers;
  /** Computed even if none is stated. */
  algorithm?: ChecksumAlgorithm | undefined;
}

interface Digests {
  etag: string;
  checksum: Checksum | undefined;
}

export interface Content extends Digests, AsyncDisposable {
  draft: Draft;
}

interface Limit {
  bytes: number;
  refusal(): S3Error;
}

/** Fills in `digests` at its end. */
async function* verified(source: Source, limit: Limit, digests: Digests): AsyncGenerator<Uint8Array> {
  const { size, chunks, headers, trailers } = source;
  const statedMd5 = headers["content-md5"];
  if (statedMd5 !== undefined && !/^[A-Za-z0-9+/]{22}==$/.test(statedMd5)) {
    throw new S3Error("InvalidDigest", "Content-MD5 must be the body's MD5 in base64.");
  }
  const stated = statedChecksum(headers);
  const named = headers["x-amz-sdk-checksum-algorithm"];
  const algorithm = source.algorithm ?? stated?.algorithm ?? (named ? readAlgorithm(named) : undefined);
  if (stated && stated.algorithm !== algorithm) {
    throw new S3Error("InvalidRequest", `The upload was created for ${algorithm}, and this has a ${stated.algorithm}.`);
  }
  if ((size ?? 0) > limit.bytes) throw limit.refusal();
  const md5 = createHash("md5");
  const hasher = algorithm && (await hasherOf(algorithm));
  let count = 0;
  for await (const chunk of chunks) {
    count += chunk.length;
    if (count > limit.bytes) throw limit.refusal();
    md5.update(chunk);
    hasher?.update(chunk);
    yield chunk;
  }
  if (count !== (size ?? count)) {
    throw new S3Error("IncompleteBody", `The body has ${counted(count, "byte")}, and was said to have ${size}.`);
  }
  const digest = md5.digest();
  if (statedMd5 !== undefined && statedMd5 !== digest.toString("base64")) {
    throw new S3Error("BadDigest", "The MD5 of what arrived is not Content-MD5. Send it again.");
  }
  digests.etag = `"${digest.toString("hex")}"`;
  if (!algorithm || !hasher) return;
  digests.checksum = { algorithm, type: "FULL_OBJECT", value: finish(hasher) };
  if (!stated) return;
  const value = stated.value ?? trailers?.[headerOf(algorithm)];
  if (value === undefined) throw new S3Error("MalformedTrailerError", `The trailer ${headerOf(algorithm)} is missing.`);
  requireSame(algorithm, value, digests.checksum.value);
}

export function requireSize({ services }: Call, size: number): void {
  const most = services.settings.current.maxUploadBytes;
  if (size > most) throw tooLarge(most);
}

function tooLarge(most: number): S3Error {
  return new S3Error(
    "EntityTooLarge",
    `An object may have ${counted(most, "byte")}. An admin can raise that in Settings.`,
  );
}

/** Writes it to the bucket's spool. */
export async function takeContent({ bucket, services }: Call, source: Source): Promise<Content> {
  const bytes = services.settings.current.maxUploadBytes;
  const digests: Digests = { etag: "", checksum: undefined };
  const chunks = verified(source, { bytes, refusal: () => tooLarge(bytes) }, digests);
  const draft = await Draft.write(bucket.spool, chunks, source.size ?? Infinity);
  return { ...digests, draft, [Symbol.asyncDispose]: () => draft[Symbol.asyncDispose]() };
}

export function takeBody(call: Call, algorithm?: ChecksumAlgorithm): Promise<Content> {
  const { query } = call;
  const headers = { ...call.headers };
  if (headers["content-length"] === undefined && headers["transfer-encoding"] === undefined) {
    throw new S3Error("MissingContentLength", "Send Content-Length.");
  }
  // The JavaScript SDK puts the checksum of no content into every presigned URL.
  if (query.get(headerOf("CRC32")) === emptyCrc32) delete headers[headerOf("CRC32")];
  return takeContent(call, { ...arrivalOf(call), headers, algorithm });
}

/** `headers` are those that speak of the document itself. */
export async function takeDocument(call: Call, headers = call.headers): Promise<Buffer> {
  const refusal = (): S3Error =>
    new S3Error("MaxMessageLengthExceeded", `An XML body may have ${counted(maxDocumentBytes, "byte")}. Send less.`);
  const source = { ...arrivalOf(call), headers };
  const chunks = verified(source, { bytes: maxDocumentBytes, refusal }, { etag: "", checksum: undefined });
  return Buffer.concat(await Array.fromAsync(chunks));
}

export async function takeXml<Schema extends z.ZodType>(
  call: Call,
  root: string | string[],
  schema: Schema,
): Promise<z.output<Schema>> {
  return readXml(await takeDocument(call), root, schema);
}
