import type { ConnectionRequest, ConnectionTest } from "../../contract/connection.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { timeFromName } from "../../contract/restore-time.ts";
import { counted } from "../../contract/units.ts";
import type { Outbound } from "../outbound/outbound.ts";
import { healthSeconds } from "../storage/health.ts";
import { Bucket } from "../storage/s3/bucket.ts";
import { listBuckets } from "../storage/s3/buckets.ts";
import { Endpoint } from "../storage/s3/endpoint.ts";
import { keyPages } from "../storage/s3/listing.ts";

export interface LinkOptions {
  source: "config" | "settings";
  outbound: Outbound;
  /** Of the whole server. */
  readOnly: boolean;
}

/** A connection while it is in use: its client, and its buckets as locations. */
export class Link implements Disposable {
  readonly settings: ConnectionRequest;
  readonly source: LinkOptions["source"];
  readonly endpoint: Endpoint;
  readonly writable: boolean;
  buckets: Bucket[] = [];
  readonly #prefix: string;
  readonly #closed = new AbortController();

  constructor(settings: ConnectionRequest, { source, outbound, readOnly }: LinkOptions) {
    const { endpoint: url, region, pathStyle, accessKey, secretKey, ca, proxy, prefix = "" } = settings;
    const keys = accessKey && secretKey ? { accessKeyId: accessKey, secretAccessKey: secretKey } : undefined;
    const agent = outbound.agentFor(new URL(url), { ca, proxy });
    this.settings = settings;
    this.source = source;
    this.endpoint = new Endpoint({ url, region, pathStyle, keys, agent });
    this.writable = !readOnly && !settings.readOnly && settings.restorePointOf === undefined;
    this.#prefix = `${prefix.replace(/\/$/, "")}/`.replace(/^\//, "");
    if (settings.bucket !== undefined) this.buckets = [this.#open(settings.bucket)];
  }

  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** For a connection that names no bucket. Those that stay are the same locations as before. */
  show(names: string[]): void {
    this.buckets = names.map((name) => this.buckets.find((bucket) => bucket.name === name) ?? this.#open(name));
  }

  async test(signal: AbortSignal): Promise<ConnectionTest> {
    const { bucket } = this.settings;
    try {
      if (bucket === undefined) {
        const { length } = await listBuckets(this.endpoint, signal);
        return { reachable: true, message: `Connected. These keys can list ${counted(length, "bucket")}.` };
      }
      const asking = { subject: `The bucket ${bucket} can't be read`, signal, seconds: healthSeconds };
      await keyPages(this.endpoint, { Bucket: bucket, Prefix: this.#prefix, MaxKeys: 1 }, asking).next();
      return { reachable: true, message: `Connected. The bucket ${bucket} can be read.` };
    } catch (error) {
      if (error instanceof SalvorError) return { reachable: false, message: error.message };
      throw error;
    }
  }

  [Symbol.dispose](): void {
    this.#closed.abort(new SalvorError("Unavailable", `The connection ${this.settings.name} was changed. Try again.`));
  }

  #open(name: string): Bucket {
    const { name: connection, bucket, restorePointOf, time, quotaBytes } = this.settings;
    const isRestorePoint = restorePointOf !== undefined;
    const takenAt = time ? new Date(time).toISOString() : timeFromName(`${name}/${this.#prefix}`);
    const info: LocationInfo = {
      id: bucket === undefined ? `${connection}.${name}` : connection,
      kind: "bucket",
      role: isRestorePoint ? "restored" : "bucket",
      name: bucket === undefined ? `${connection}/${name}` : connection,
      writable: this.writable,
      original: null,
      time: (isRestorePoint && takenAt) || null,
    };
    return new Bucket(info, { endpoint: this.endpoint, name, prefix: this.#prefix, quotaBytes, closed: this.closed });
  }
}
