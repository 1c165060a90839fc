import type { ServerResponse } from "node:http";
import type { Access } from "../access/access.ts";
import type { Bucket } from "../objects/bucket.ts";
import type { Buckets } from "../objects/buckets.ts";
import type { BucketSettings } from "../objects/model.ts";
import type { Capacity } from "../platform/capacity.ts";
import type { Queries } from "../query/queries.ts";
import type { Settings } from "../settings/settings.ts";
import type { Webhooks } from "../webhooks/webhooks.ts";
import type { Caller, Callers } from "./caller.ts";
import type { Headers, S3Request } from "./request.ts";
import type { Claim } from "./signature/claim.ts";
import type { XmlRecord } from "./xml.ts";

/** All that the operations work with. */
export interface S3Services extends Access {
  callers: Callers;
  capacity: Capacity;
  buckets: Buckets;
  settings: Settings;
  webhooks: Webhooks;
  queries: Queries;
  readOnly: boolean;
}

/** One request, as an operation sees it. */
export interface Call extends S3Request {
  services: S3Services;
  response: ServerResponse;
  /** Undefined for an anonymous request. */
  caller: Caller | undefined;
  /** Throws NoSuchBucket. */
  readonly bucket: Bucket;
  /** Aborts when nobody waits for the answer any more. */
  readonly signal: AbortSignal;
  /** Checks a signature, and sets `caller`. */
  signIn(claim: Claim): void;
  /** Changes the bucket's settings, and says so in the audit log. */
  configure(change: Partial<BucketSettings>): Promise<void>;
  /** Writes to the audit log. Left out, the path is the request's key. */
  audit(action: string, path?: string, bucket?: Bucket): void;
}

export interface Answer {
  status?: number;
  headers?: Headers;
  document?: [root: string, content: XmlRecord];
}

/** One that sends its own answer returns undefined. */
export type Operation = (call: Call) => Promise<Answer | undefined> | Answer;

export function usernameOf({ caller }: Call): string | null {
  return caller?.permit.username ?? null;
}
