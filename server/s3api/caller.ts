/** Who sent a request. */
import type { Access } from "../access/access.ts";
import type { Permit } from "../access/permit.ts";
import { S3Error } from "../objects/errors.ts";
import type { S3Request } from "./request.ts";
import type { ChunkCheck, Claim } from "./signature/claim.ts";
import * as v2 from "./signature/v2.ts";
import * as v4 from "./signature/v4.ts";

export interface Caller {
  permit: Permit;
  /** Aborts when the key is revoked or expires, or its user's rights change. */
  ended: AbortSignal;
  /** Only with Signature V4. */
  checkChunk: ChunkCheck | undefined;
}

/** Undefined for an anonymous request. */
export function claimOf(request: S3Request): Claim | undefined {
  const { headers, query } = request;
  const { authorization } = headers;
  const isV4Link = query.has("X-Amz-Algorithm") || query.has("X-Amz-Signature");
  const isV2Link = query.has("AWSAccessKeyId") || query.has("Signature");
  if ([authorization, isV4Link, isV2Link].filter(Boolean).length > 1) {
    throw new S3Error("InvalidArgument", "The request is signed in two ways. Use the header or the query, not both.");
  }
  if ((authorization ?? query.get("X-Amz-Algorithm"))?.startsWith("AWS4-ECDSA")) {
    throw new S3Error("NotImplemented", "Salvor has no Signature V4A. Sign with V4.");
  }
  if (isV4Link) return v4.claimInQuery(request);
  if (isV2Link) return v2.claimInQuery(request);
  if (!authorization) return undefined;
  return (authorization.startsWith(`${v4.algorithm} `) ? v4 : v2).claimInHeader(request, authorization);
}

export function admit({ s3Keys, permits, sessions }: Access, claim: Claim): Caller {
  const key = s3Keys.find(claim.accessKey);
  const permit = key && permits.of(key.credential);
  if (!key || !permit) {
    throw new S3Error("InvalidAccessKeyId", "There is no such access key. It may have expired or been revoked.");
  }
  return { permit, checkChunk: claim.verify(key.secretKey), ended: sessions.ended(key.credential) };
}
