/** Which of the server's capacity each operation takes. platform/work-kinds.ts has the amounts. */
import type { Claim } from "../platform/capacity.ts";
import { workKinds } from "../platform/work-kinds.ts";
import { maxDocumentBytes } from "./body/content.ts";
import type { Call } from "./call.ts";

type Wanted = Omit<Claim, "user" | "signal">;

const listings = new Set(["ListObjects", "ListObjectsV2", "ListObjectVersions", "ListMultipartUploads", "ListParts"]);
const uploads = new Set(["PutObject", "PostObject", "UploadPart"]);
const copies = new Set(["CopyObject", "UploadPartCopy", "CompleteMultipartUpload"]);
/** A draft has two buffers of up to this size, and so has the file that a copy reads. */
const bufferBytes = 1024 * 1024;
/** XML takes far more as a tree than as text. */
const copiesOfDocument = 12;
/** A smaller one is covered by the place that every request has. */
const leastWeighedDocumentBytes = 4096;

export function claimsOf(operation: string, { headers }: Call): Wanted[] {
  const length = headers["transfer-encoding"] ? Infinity : Number(headers["content-length"] ?? 0);
  if (uploads.has(operation)) {
    return [{ kind: "upload", bytes: workKinds.upload.bytes + 2 * Math.min(length, bufferBytes) }];
  }
  const claims: Wanted[] = [];
  // A document that is too long is refused by its header, or once it passes the limit.
  if (length > leastWeighedDocumentBytes && (length <= maxDocumentBytes || length === Infinity)) {
    claims.push({ kind: "body", bytes: copiesOfDocument * Math.min(length, maxDocumentBytes) });
  }
  if (operation === "GetObject") claims.push({ kind: "download" });
  else if (listings.has(operation)) claims.push({ kind: "listing" });
  else if (copies.has(operation)) claims.push({ kind: "upload", bytes: 4 * bufferBytes });
  return claims;
}
