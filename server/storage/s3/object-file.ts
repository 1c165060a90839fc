import { Readable } from "node:stream";
import type { HeadObjectOutput } from "@aws-sdk/client-s3";
import type { Entry } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { OpenFile, Provenance } from "../location.ts";
import type { Endpoint } from "./endpoint.ts";
import { isKind } from "./failures.ts";

/** What a copy of an object should say about itself too. */
export type Description = Pick<
  HeadObjectOutput,
  "ContentType" | "ContentEncoding" | "ContentDisposition" | "CacheControl" | "Metadata"
>;

export interface StoredObject {
  Bucket: string;
  Key: string;
  entry: Entry;
  etag: string;
  version: string | undefined;
  description: Description;
  /** When it was uploaded, which is the time that a listing gives. */
  storedAt: string | undefined;
}

/** An object as it was when it was opened: it gives those bytes, or fails. */
export class ObjectFile implements OpenFile {
  readonly entry: Entry;
  readonly etag: string;
  readonly #endpoint: Endpoint;
  readonly #object: StoredObject;
  readonly #closed = new AbortController();

  constructor(endpoint: Endpoint, object: StoredObject) {
    this.entry = object.entry;
    this.etag = object.etag;
    this.#endpoint = endpoint;
    this.#object = object;
  }

  async provenance(): Promise<Provenance> {
    return { creationId: null, changed: Date.parse(this.#object.storedAt ?? this.entry.modified) };
  }

  stream({ start, end } = { start: 0, end: this.entry.size - 1 }): Readable {
    return Readable.from(this.#chunks(start, end), { objectMode: false });
  }

  /** A connection that breaks, as under a paused video, is taken up where it stopped, as long as that gains bytes. */
  async *#chunks(start: number, end: number): AsyncGenerator<Buffer> {
    for (let offset = start; offset <= end; ) {
      const from = offset;
      let cause: unknown;
      const body = await this.#get(from, end);
      try {
        for await (const chunk of body) {
          offset += chunk.length;
          yield chunk;
        }
      } catch (error) {
        cause = error;
      }
      if (offset > from) continue;
      const message = `"${displayName(this.entry.name)}" can't be read: the connection broke. Try again.`;
      throw new SalvorError("Unavailable", message, { cause });
    }
  }

  async #get(start: number, end: number): Promise<Readable> {
    const { Bucket, Key, entry, etag } = this.#object;
    const name = `"${displayName(entry.name)}"`;
    const changed = new SalvorError("Conflict", `${name} changed while it was read. Try again.`);
    const Range = start === 0 && end === entry.size - 1 ? undefined : `bytes=${start}-${end}`;
    const { Body, ETag, ContentLength } = await this.#endpoint
      .ask({ subject: `${name} can't be read`, signal: this.#closed.signal }, (s3, options) =>
        s3.getObject({ Bucket, Key, Range, IfMatch: etag || undefined }, options),
      )
      .catch((error: unknown) => {
        throw isKind(error, "PreconditionFailed") ? changed : error;
      });
    if (!(Body instanceof Readable)) throw new Error("The S3 client gave no stream.");
    // Some servers ignore If-Match, or Range.
    const expected = end - start + 1;
    if ((ETag || etag) === etag && (ContentLength ?? expected) === expected) return Body;
    Body.destroy();
    throw changed;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closed.abort();
  }
}
