/** The two ways in which an object gets its content. With either, the key holds the old object or the whole new one. */
import { Readable } from "node:stream";
import mime from "mime";
import { displayName } from "../../../contract/names.ts";
import type { Bucket } from "../../storage/s3/bucket.ts";
import { type Asking, patience } from "../../storage/s3/endpoint.ts";
import type { StoredObject } from "../../storage/s3/object-file.ts";
import type { Task } from "../desk.ts";

const mebibyte = 1024 * 1024;
const mostParts = 10_000;
/** The most that S3 copies in one request. */
export const wholeCopyBytes = 5 * 1024 * mebibyte;

function writing(path: string, signal: AbortSignal): Asking {
  return { subject: `"${displayName(path)}" can't be written`, signal, seconds: patience };
}

function partBytes(size: number, least: number): number {
  return Math.max(least, Math.ceil(size / mostParts));
}

/**
 * Holds about three parts in memory. Answers the new version. To stop it, make `content` throw: the parts are then
 * removed, and a last request that is under way still gets its answer recorded.
 */
export async function upload(
  to: Bucket,
  { path, size, modified }: Task,
  content: AsyncIterable<Buffer>,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { Upload } = await import("@aws-sdk/lib-storage");
  const params = {
    ...to.object(path),
    ContentType: mime.getType(path) ?? "application/octet-stream",
    Metadata: modified ? { mtime: String(Date.parse(modified) / 1000) } : undefined,
    Body: Readable.from(content, { objectMode: false }),
  };
  const { VersionId } = await to.endpoint.ask(writing(path, signal), (client) =>
    new Upload({ client, params, queueSize: 2, partSize: partBytes(size, 8 * mebibyte) }).done(),
  );
  return VersionId;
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
  to: Bucket,
  path: string,
  {
    onBytes,
    signal,
    wholeBytes = wholeCopyBytes,
  }: { onBytes(count: number): void; signal: AbortSignal; wholeBytes?: number },
): Promise<string | undefined> {
  const { size } = source.entry;
  const object = to.object(path);
  const from = {
    CopySource: `${source.Bucket}/${source.Key.split("/").map(encodeURIComponent).join("/")}`,
    CopySourceIfMatch: source.etag || undefined,
  };
  return to.endpoint.ask(writing(path, signal), async (s3, options) => {
    if (size <= wholeBytes) {
      const { VersionId } = await s3.copyObject({ ...object, ...from });
      onBytes(size);
      return VersionId;
    }
    const { ContentType, Metadata } = await s3.headObject({ Bucket: source.Bucket, Key: source.Key }, options);
    const { UploadId } = await s3.createMultipartUpload({ ...object, ContentType, Metadata });
    try {
      const step = partBytes(size, Math.min(wholeBytes, 512 * mebibyte));
      const Parts = [];
      for (let start = 0; start < size; start += step) {
        const end = Math.min(start + step, size);
        const PartNumber: number = Parts.length + 1;
        const part = { ...object, ...from, UploadId, PartNumber, CopySourceRange: `bytes=${start}-${end - 1}` };
        Parts.push({ PartNumber, ETag: (await s3.uploadPartCopy(part, options)).CopyPartResult?.ETag });
        onBytes(end - start);
      }
      return (await s3.completeMultipartUpload({ ...object, UploadId, MultipartUpload: { Parts } })).VersionId;
    } catch (error) {
      // The first failure is the one to report.
      await s3.abortMultipartUpload({ ...object, UploadId }).catch(() => {});
      throw error;
    }
  });
}
