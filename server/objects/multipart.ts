/** Multipart uploads. Each part is a file in the bucket's spool, and completing an upload copies them into one. */
import { randomBytes } from "node:crypto";
import { constants } from "node:fs";
import { hasCode } from "../storage/system/reasons.ts";
import type { Bucket } from "./bucket.ts";
import type { KeyRange } from "./catalog.ts";
import { Draft } from "./draft.ts";
import { S3Error } from "./errors.ts";
import { rolledUp } from "./keys.ts";
import { type Page, pageOf } from "./listing.ts";
import type { Part, Upload } from "./model.ts";

const copyBytes = 1024 * 1024;

export async function createUpload(bucket: Bucket, wish: Omit<Upload, "id" | "initiated">): Promise<Upload> {
  const initiated = Date.now();
  // Ids sort by time, as a listing wants them.
  const upload = { ...wish, initiated, id: initiated.toString(16).padStart(12, "0") + randomBytes(16).toString("hex") };
  bucket.catalog.addUpload(upload);
  await bucket.catalog.flush();
  return upload;
}

export function getUpload(bucket: Bucket, key: string, id: string): Upload {
  const upload = bucket.catalog.upload(id);
  if (upload?.key === key) return upload;
  throw new S3Error("NoSuchUpload", "There is no such upload. It was completed or aborted, or was idle for 24 hours.");
}

/** No key holds a zero byte, so this is no object's turn. */
export function inUploadTurn<T>(bucket: Bucket, id: string, work: () => Promise<T>): Promise<T> {
  return bucket.turns.take(`\0${id}`, work);
}

export function addPart(
  bucket: Bucket,
  { key, id }: Upload,
  draft: Draft,
  given: Pick<Part, "number" | "etag" | "checksum">,
): Promise<Part> {
  return inUploadTurn(bucket, id, async () => {
    getUpload(bucket, key, id);
    const part = { ...given, name: draft.name, size: draft.size, modified: draft.modified };
    const [earlier] = bucket.catalog.parts(id, part.number - 1, 1);
    bucket.catalog.savePart(id, part);
    draft.keep();
    await bucket.catalog.flush();
    if (earlier?.number === part.number) await bucket.spool.remove(earlier.name);
    return part;
  });
}

/** In the upload's turn. */
export async function discardUpload(bucket: Bucket, id: string): Promise<void> {
  const parts = bucket.catalog.parts(id);
  bucket.catalog.removeUpload(id);
  await bucket.catalog.flush();
  for (const { name } of parts) await bucket.spool.remove(name);
}

export function abortUpload(bucket: Bucket, key: string, id: string): Promise<void> {
  return inUploadTurn(bucket, id, () => discardUpload(bucket, getUpload(bucket, key, id).id));
}

async function* contentOf({ spool }: Bucket, parts: Part[], signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const buffer = Buffer.allocUnsafeSlow(copyBytes);
  for (const { number, name, size } of parts) {
    const lost = new S3Error("InvalidPart", `Part ${number} is no longer on disk. Upload it again.`);
    await using file = await spool
      .open(name, constants.O_RDONLY)
      .catch((error: unknown) => Promise.reject(hasCode(error, "ENOENT") ? lost : error));
    for (let offset = 0; offset < size; ) {
      signal.throwIfAborted();
      const { bytesRead } = await file.read(buffer, 0, Math.min(copyBytes, size - offset), offset);
      if (bytesRead === 0) throw lost;
      offset += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
}

export function joinParts(bucket: Bucket, parts: Part[], signal: AbortSignal): Promise<Draft> {
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  return Draft.write(bucket.spool, contentOf(bucket, parts, signal), size);
}

export function* allUploads(bucket: Bucket): Generator<Upload> {
  for (const key of bucket.catalog.keys("uploads", { prefix: "", delimiter: "", after: "" })) {
    yield* bucket.catalog.uploads(key);
  }
}

/** Without an upload, an item is a common prefix. `afterId`: start within the key `after`, past that upload. */
export function listUploads(
  bucket: Bucket,
  range: KeyRange & { limit: number; afterId: string | undefined; mayShow(key: string): boolean },
): Page<{ key: string; upload?: Upload }> {
  const { prefix, delimiter, after, afterId, limit, mayShow } = range;
  const isResumed = afterId !== undefined && after.startsWith(prefix) && mayShow(after);
  const resumed = isResumed ? bucket.catalog.uploads(after).filter(({ id }) => id > afterId) : [];
  const items: { key: string; upload?: Upload }[] = resumed.map((upload) => ({ key: after, upload }));
  for (const key of bucket.catalog.keys("uploads", range)) {
    if (items.length > limit) break;
    if (!mayShow(key)) continue;
    if (rolledUp(key, prefix, delimiter) !== undefined) items.push({ key });
    else for (const upload of bucket.catalog.uploads(key)) items.push({ key, upload });
  }
  return pageOf(items, limit);
}
