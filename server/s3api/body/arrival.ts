/** A request's body, as it arrives. */
import { createHash } from "node:crypto";
import { S3Error } from "../../objects/errors.ts";
import { requirePresent } from "../../serving/departure.ts";
import type { Call } from "../call.ts";
import { type Headers, wholeNumber } from "../request.ts";
import { algorithm, unsignedPayload } from "../signature/v4.ts";
import { decodeChunks } from "./aws-chunked.ts";

const signedChunks = [`STREAMING-${algorithm}-PAYLOAD`, `STREAMING-${algorithm}-PAYLOAD-TRAILER`];
const unsignedChunks = `STREAMING-${unsignedPayload}-TRAILER`;

export interface Arrival {
  /** If the client has said. */
  size: number | undefined;
  /** Fails at its end if the content is not what was signed. */
  chunks: AsyncIterable<Uint8Array>;
  /** Filled in at the end of `chunks`. */
  trailers: Headers;
}

/** A client that asked first sends nothing until this is read, so a refusal costs it no upload. */
export async function* rawChunks({ raw, response, headers }: Call): AsyncGenerator<Buffer> {
  if (headers.expect) response.writeContinue();
  yield* raw.iterator({ destroyOnReturn: false });
  requirePresent(response);
}

async function* withSha256(chunks: AsyncIterable<Buffer>, expected: string): AsyncGenerator<Buffer> {
  const sha256 = createHash("sha256");
  for await (const chunk of chunks) {
    sha256.update(chunk);
    yield chunk;
  }
  if (sha256.digest("hex") === expected.toLowerCase()) return;
  throw new S3Error("XAmzContentSHA256Mismatch", "The body's SHA-256 is not x-amz-content-sha256. Send it again.");
}

export function arrivalOf(call: Call): Arrival {
  const { headers, caller } = call;
  const payload = headers["x-amz-content-sha256"] ?? unsignedPayload;
  const sizeIn = (name: string): number | undefined => wholeNumber(name, headers[name], 0, Number.MAX_SAFE_INTEGER);
  const trailers: Headers = {};
  if (payload === unsignedPayload) return { size: sizeIn("content-length"), chunks: rawChunks(call), trailers };
  if (/^[0-9a-f]{64}$/i.test(payload)) {
    return { size: sizeIn("content-length"), chunks: withSha256(rawChunks(call), payload), trailers };
  }
  const check = signedChunks.includes(payload) ? caller?.checkChunk : undefined;
  if (!check && payload !== unsignedChunks) {
    const message = `x-amz-content-sha256 must be a SHA-256, ${unsignedPayload}, or with Signature V4 a STREAMING value.`;
    throw new S3Error("InvalidArgument", message);
  }
  async function* decoded(): AsyncGenerator<Buffer> {
    Object.assign(trailers, yield* decodeChunks(rawChunks(call), check));
  }
  return { size: sizeIn("x-amz-decoded-content-length"), chunks: decoded(), trailers };
}
