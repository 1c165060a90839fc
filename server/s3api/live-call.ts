import type { IncomingMessage, ServerResponse } from "node:http";
import type { Bucket } from "../objects/bucket.ts";
import { pathOfKey } from "../objects/keys.ts";
import type { BucketSettings } from "../objects/model.ts";
import { whileOpen } from "../serving/departure.ts";
import type { Call, S3Services } from "./call.ts";
import type { Caller } from "./caller.ts";
import type { Headers, S3Request } from "./request.ts";
import type { Claim } from "./signature/claim.ts";

/** A change whose body has arrived gets its answer. Anything else ends with the key that let it in. */
function cutOffWhen(ended: AbortSignal, response: ServerResponse): void {
  const cut = (): void => {
    if (response.req.method === "GET" || !response.req.complete) response.destroy();
  };
  ended.addEventListener("abort", cut);
  response.once("close", () => ended.removeEventListener("abort", cut));
}

/** A class, since V8 gives each object literal with getters a shape of its own, which slows all that reads it. */
export class LiveCall implements Call {
  readonly raw: IncomingMessage;
  readonly method: string;
  readonly bucketName: string;
  readonly key: string;
  readonly isVirtualHost: boolean;
  readonly path: string;
  readonly query: Map<string, string>;
  readonly headers: Headers;
  readonly response: ServerResponse;
  readonly services: S3Services;
  caller: Caller | undefined;
  readonly #operation: string;
  #bucket: Bucket | undefined;
  #signal: AbortSignal | undefined;

  constructor(request: S3Request, response: ServerResponse, services: S3Services, operation: string) {
    ({ raw: this.raw, method: this.method, path: this.path, query: this.query, headers: this.headers } = request);
    ({ bucketName: this.bucketName, key: this.key, isVirtualHost: this.isVirtualHost } = request);
    this.response = response;
    this.services = services;
    this.#operation = operation;
  }

  get bucket(): Bucket {
    this.#bucket ??= this.services.buckets.get(this.bucketName);
    return this.#bucket;
  }

  get signal(): AbortSignal {
    this.#signal ??= whileOpen(this.response);
    return this.#signal;
  }

  signIn(claim: Claim): void {
    this.caller = this.services.callers.admit(claim);
    cutOffWhen(this.caller.ended, this.response);
  }

  async configure(change: Partial<BucketSettings>): Promise<void> {
    await this.bucket.configure(change);
    this.audit("change-bucket");
  }

  audit(action: string, key = this.key, { location } = this.bucket): void {
    const actor = { ip: this.raw.socket?.remoteAddress, session: this.caller?.permit ?? null };
    const deed = { action, location: location.info.id, path: pathOfKey(key), detail: `S3 ${this.#operation}` };
    this.services.audit.record(actor, deed);
  }
}
