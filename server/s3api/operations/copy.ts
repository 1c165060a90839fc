import { counted } from "../../../contract/units.ts";
import type { Chunks } from "../../objects/draft.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Checksum } from "../../objects/model.ts";
import { addPart } from "../../objects/multipart.ts";
import { type OpenObject, openObject } from "../../objects/reading.ts";
import type { ByteRange } from "../../serving/conditions.ts";
import { checksumElement, readAlgorithm } from "../body/checksums.ts";
import { type Content, takeContent } from "../body/content.ts";
import type { Answer, Call } from "../call.ts";
import { decodePath, type Headers, parseQuery } from "../request.ts";
import { readable, type Wanted } from "../rights.ts";
import type { XmlRecord } from "../xml.ts";
import { describeNew, unmet, writeCondition } from "./description.ts";
import { isCurrent } from "./get.ts";
import { partWanted } from "./multipart.ts";
import { store } from "./put.ts";
import { checkedVersionId } from "./version.ts";

function sourceOf({ headers, services }: Call): Wanted {
  const sent = (headers["x-amz-copy-source"] ?? "").replace(
    /[\x80-\xff]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16)}`,
  );
  const [, path = "", query = ""] = /^(.*?)(?:\?(versionId=.*))?$/s.exec(sent) ?? [];
  const [, name, key] = /^\/?([^/]+)\/(.+)$/s.exec(decodePath(path)) ?? [];
  if (!name || !key) throw new S3Error("InvalidArgument", "x-amz-copy-source must be BUCKET/KEY.");
  return { bucket: services.buckets.get(name), key, versionId: checkedVersionId(parseQuery(query).get("versionId")) };
}

async function openSource(call: Call, source: Wanted): Promise<OpenObject> {
  await using unlessFit = new AsyncDisposableStack();
  const { bucket, key, versionId } = source;
  const object = unlessFit.use(await readable(call, source, () => openObject(bucket, key, versionId)));
  if (isCurrent(call.headers, object.version, "x-amz-copy-source-")) throw unmet("on the copy's source");
  call.audit("read", key, bucket);
  unlessFit.move();
  return object;
}

async function* whileWanted(chunks: Chunks, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    yield chunk;
  }
}

function takeCopy(
  call: Call,
  object: OpenObject,
  { start, end }: ByteRange,
  algorithm?: Checksum["algorithm"],
): Promise<Content> {
  const chunks = whileWanted(object.read(start, end), call.signal);
  return takeContent(call, { chunks, size: end - start + 1, headers: {}, algorithm });
}

function resultOf({ etag, checksum, draft }: Content): XmlRecord {
  return { ETag: etag, LastModified: new Date(draft.modified).toISOString(), ...checksumElement(checksum) };
}

function sourceHeader({ bucket, key }: Wanted, { version }: OpenObject): Headers {
  return { "x-amz-copy-source-version-id": bucket.isVersioned(key) ? version.versionId : undefined };
}

function isReplaced({ headers }: Call, what: string): boolean {
  const directive = headers[`x-amz-${what}-directive`] ?? "COPY";
  if (directive === "COPY" || directive === "REPLACE") return directive === "REPLACE";
  throw new S3Error("InvalidArgument", `x-amz-${what}-directive must be COPY or REPLACE.`);
}

export async function copyObject(call: Call): Promise<Answer> {
  const { headers, key } = call;
  const description = describeNew(call);
  const source = sourceOf(call);
  const named = headers["x-amz-checksum-algorithm"];
  await using object = await openSource(call, source);
  const { version } = object;
  const isItself = source.bucket === call.bucket && source.key === key && source.versionId === undefined;
  if (isItself && !isReplaced(call, "metadata") && !named) {
    throw new S3Error("InvalidRequest", "This copies an object onto itself, and changes none of its metadata.");
  }
  if (!isReplaced(call, "metadata")) description.headers = version.headers;
  if (!isReplaced(call, "tagging")) description.tags = version.tags;
  const algorithm = named ? readAlgorithm(named) : version.checksum?.algorithm;
  await using content = await takeCopy(call, object, { start: 0, end: version.size - 1 }, algorithm);
  const how = { key, eventName: "ObjectCreated:Copy", condition: writeCondition(headers) };
  const stored = await store(call, content, description, how);
  return {
    headers: {
      "x-amz-version-id": stored["x-amz-version-id"],
      "x-amz-expiration": stored["x-amz-expiration"],
      ...sourceHeader(source, object),
    },
    document: ["CopyObjectResult", { ...resultOf(content), ChecksumType: content.checksum?.type }],
  };
}

function rangeIn({ "x-amz-copy-source-range": range }: Headers, size: number): ByteRange {
  if (range === undefined) return { start: 0, end: size - 1 };
  const [start, end] = /^bytes=(\d+)-(\d+)$/.exec(range)?.slice(1).map(Number) ?? [];
  if (start === undefined || end === undefined || start > end) {
    throw new S3Error("InvalidArgument", "x-amz-copy-source-range must be bytes=FIRST-LAST.");
  }
  if (end >= size)
    throw new S3Error("InvalidRange", `The source has ${counted(size, "byte")}. Copy a range inside it.`);
  return { start, end };
}

export async function copyPart(call: Call): Promise<Answer> {
  const { upload, number } = partWanted(call);
  const source = sourceOf(call);
  await using object = await openSource(call, source);
  await using content = await takeCopy(
    call,
    object,
    rangeIn(call.headers, object.version.size),
    upload.checksum?.algorithm,
  );
  await addPart(call.bucket, upload, content.draft, { number, etag: content.etag, checksum: content.checksum });
  return { headers: sourceHeader(source, object), document: ["CopyPartResult", resultOf(content)] };
}
