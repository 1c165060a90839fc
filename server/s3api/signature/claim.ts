/** What both versions of the signature share. */
import { timingSafeEqual } from "node:crypto";
import { S3Error } from "../../objects/errors.ts";

const maxSkewMilliseconds = 15 * 60_000;

/** Signs the next piece of an aws-chunked body. Each signature covers the one before it. */
export type ChunkCheck = (kind: "chunk" | "trailer", sha256: string, signature: string) => void;

/** Who a request says that it is from. */
export interface Claim {
  accessKey: string;
  /** Throws unless the request was signed with this secret. */
  verify(secretKey: string): ChunkCheck | undefined;
}

export function requireSignature(given: string, ...expected: (() => string)[]): void {
  const bytes = Buffer.from(given);
  const fits = (right: Buffer): boolean => right.length === bytes.length && timingSafeEqual(right, bytes);
  if (expected.some((make) => fits(Buffer.from(make())))) return;
  const message = "The signature is wrong. Check the secret key, and that no proxy changes the host or the path.";
  throw new S3Error("SignatureDoesNotMatch", message);
}

export function requireTime(time: number): number {
  if (time >= 0) return time;
  throw new S3Error("AccessDenied", "A signed request needs a valid Date or x-amz-date header.");
}

/** `lifetime` is a presigned URL's, in milliseconds. */
export function requireFresh(time: number, lifetime?: number): void {
  const now = Date.now();
  if (lifetime !== undefined && now > time + lifetime) {
    throw new S3Error("AccessDenied", "Request has expired. Ask for a new link.");
  }
  if ((lifetime === undefined ? Math.abs(time - now) : time - now) <= maxSkewMilliseconds) return;
  const message = `The request's time is over 15 minutes from the server's, ${new Date(now).toISOString()}. Set the clock.`;
  throw new S3Error("RequestTimeTooSkewed", message);
}
