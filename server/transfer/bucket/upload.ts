/** The two ways in which an object gets its content. With either, the key holds the old object or the whole new one. */
import type { CompletedPart, S3 } from "@aws-sdk/client-s3";
import mime from "mime";
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import { type Asking, patience } from "../../storage/s3/endpoint.ts";
import type { Description, StoredObject } from "../../storage/s3/object-file.ts";
import type { Task } from "../job-order.ts";

const mebibyte = 1024 * 1024;
const mostParts = 10_000;
/** The most that S3 copies in one request. */
const wholeCopyBytes = 5 * 1024 * mebibyte;

export interface Writing {
  to: Bucket;
  path: string;
  signal: AbortSignal;
  /** Told the id of a multipart upload, so that its parts can be removed after a crash. */
  onParts(upload: string): void;
  /** Runs between the last part and the request that makes them the object. It may throw. */
  beforeLast(): Promise<void>;
}

function asking({ path, signal }: Writing): Asking {
  return { subject: `"${displayName(path)}" can't be written`, signal, seconds: patience };
}

function partBytes(size: number, least: number): number {
  return Math.max(least, Math.ceil(size / mostParts));
}

/** A part can be aborted. The last request is not, so that its outcome is known. Answers the new version. */
async function inParts(
  s3: S3,
  writing: Writing,
  description: Description,
  send: (upload: { Bucket: string; Key: string; UploadId: string }) => Promise<CompletedPart[]>,
): Promise<string | undefined> {
  const object = writing.to.object(writing.path);
  const { UploadId = "" } = await s3.createMultipartUpload({ ...object, ...description });
  const upload = { ...object, UploadId };
  try {
    writing.onParts(UploadId);
    const Parts = await send(upload);
    await writing.beforeLast();
    return (await s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } })).VersionId;
  } catch (error) {
    // The first failure is the one to report.
    await s3.abortMultipartUpload(upload, { abortSignal: AbortSignal.timeout(10_000) }).catch(() => {});
    throw error;
  }
}

/** Each part lies in the one buffer, which is filled again when the next is asked for. */
async function* partsOf(content: AsyncIterable<Buffer>, bytes: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(bytes);
  let filled = 0;
  for await (const chunk of content) {
    for (let taken = 0; taken < chunk.length; ) {
      if (filled === bytes) {
        yield buffer;
        filled = 0;
      }
      const count = chunk.copy(buffer, filled, taken);
      filled += count;
      taken += count;
    }
  }
  yield buffer.subarray(0, filled);
}

/** Holds one part in memory. Nothing is stored unless `content` ends well. Answers the new version. */
export async function upload(
  { size, modified }: Task,
  content: AsyncIterable<Buffer>,
  writing: Writing,
  inherited: Description = {},
): Promise<string | undefined> {
  const { to, path } = writing;
  const description = {
    ...inherited,
    ContentType: inherited.ContentType ?? mime.getType(path) ?? "application/octet-stream",
    Metadata: { ...(modified ? { mtime: String(Date.parse(modified) / 1000) } : {}), ...inherited.Metadata },
  };
  const step = partBytes(size, 8 * mebibyte);
  if (size <= step) {
    const [Body] = await Array.fromAsync(partsOf(content, size));
    const request = { ...to.object(path), ...description, Body };
    return (await to.endpoint.ask(asking(writing), (s3) => s3.putObject(request))).VersionId;
  }
  return to.endpoint.ask(asking(writing), (s3, options) =>
    inParts(s3, writing, description, async (upload) => {
      const parts: CompletedPart[] = [];
      for await (const Body of partsOf(content, step)) {
        const PartNumber = parts.length + 1;
        parts.push({ PartNumber, ETag: (await s3.uploadPart({ ...upload, PartNumber, Body }, options)).ETag });
      }
      return parts;
    }),
  );
}

/** Whether the server of `to` can read `from` by itself. */
export function areOnOneServer(
  { endpoint: { options: one } }: Bucket,
  { endpoint: { options: other } }: Bucket,
): boolean {
  return one.url === other.url && one.region === other.region && one.keys?.accessKeyId === other.keys?.accessKeyId;
}

/** No byte passes through Salvor. Answers the new version. */
export async function copyOnServer(
  source: StoredObject,
  writing: Writing,
  onBytes: (count: number) => void,
  wholeBytes = wholeCopyBytes,
): Promise<string | undefined> {
  const { to, path } = writing;
  const { size } = source.entry;
  const from = {
    CopySource: `${source.Bucket}/${source.Key.split("/").map(encodeURIComponent).join("/")}`,
    CopySourceIfMatch: source.etag || undefined,
  };
  return to.endpoint.ask(asking(writing), async (s3, options) => {
    if (size <= wholeBytes) {
      const { VersionId } = await s3.copyObject({ ...to.object(path), ...from });
      onBytes(size);
      return VersionId;
    }
    const step = partBytes(size, Math.min(wholeBytes, 512 * mebibyte));
    return inParts(s3, writing, source.description, async (upload) => {
      const parts: CompletedPart[] = [];
      for (let start = 0; start < size; start += step) {
        const end = Math.min(start + step, size);
        const PartNumber = parts.length + 1;
        const part = { ...upload, ...from, PartNumber, CopySourceRange: `bytes=${start}-${end - 1}` };
        parts.push({ PartNumber, ETag: (await s3.uploadPartCopy(part, options)).CopyPartResult?.ETag });
        onBytes(end - start);
      }
      return parts;
    });
  });
}
