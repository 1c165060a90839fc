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

interface Holder extends Omit<Caller, "checkChunk"> {
  secretKey: string;
  readAt: number;
}

/** Looking up a key and its user is a tenth of a small request, so the answer serves a second, or until its lease ends. */
export class Callers {
  readonly #access: Access;
  readonly #recent = new Map<string, Holder>();

  constructor(access: Access) {
    this.#access = access;
  }

  admit(claim: Claim): Caller {
    const known = this.#recent.get(claim.accessKey);
    const isCurrent = known && !known.ended.aborted && performance.now() - known.readAt < 1000;
    const { permit, ended, secretKey } = isCurrent ? known : this.#read(claim.accessKey);
    return { permit, ended, checkChunk: claim.verify(secretKey) };
  }

  #read(accessKey: string): Holder {
    const { s3Keys, permits, sessions } = this.#access;
    this.#recent.delete(accessKey);
    const key = s3Keys.find(accessKey);
    const permit = key && permits.of(key.credential);
    if (!key || !permit) {
      throw new S3Error("InvalidAccessKeyId", "There is no such access key. It may have expired or been revoked.");
    }
    const holder = {
      secretKey: key.secretKey,
      permit,
      ended: sessions.ended(key.credential),
      readAt: performance.now(),
    };
    this.#recent.set(accessKey, holder);
    return holder;
  }
}
