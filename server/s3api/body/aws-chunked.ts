/** The aws-chunked encoding: chunks that each start with their size and maybe a signature, and then trailers. */
import { createHash, hash } from "node:crypto";
import { S3Error } from "../../objects/errors.ts";
import type { Headers } from "../request.ts";
import type { ChunkCheck } from "../signature/claim.ts";

const maxLineBytes = 1024;
const maxTrailerLines = 16;
const trailerSignature = "x-amz-trailer-signature";

function incomplete(why: string): S3Error {
  return new S3Error("IncompleteBody", `The aws-chunked body ${why}. Send it again.`);
}

class Reader {
  readonly #source: AsyncIterator<Buffer>;
  #rest: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterator<Buffer>) {
    this.#source = source;
  }

  /** Up to `most` bytes, and no further than the byte `stop`. None at the end. */
  async take(most: number, stop?: number): Promise<Buffer> {
    while (this.#rest.length === 0) {
      const { done, value } = await this.#source.next();
      if (done) break;
      this.#rest = value;
    }
    const within = this.#rest.subarray(0, most);
    const piece = within.subarray(0, (stop !== undefined && within.indexOf(stop) + 1) || most);
    this.#rest = this.#rest.subarray(piece.length);
    return piece;
  }

  /** Undefined at the end. */
  async line(): Promise<string | undefined> {
    let text = "";
    while (!text.endsWith("\n")) {
      if (text.length >= maxLineBytes) throw incomplete(`has a line of over ${maxLineBytes} bytes`);
      const piece = await this.take(maxLineBytes - text.length, 0x0a);
      if (piece.length === 0) return text || undefined;
      text += piece.toString("latin1");
    }
    return text.replace(/\r?\n$/, "");
  }
}

/** Clients differ in the empty lines that they put around them. */
async function readTrailers(reader: Reader, check: ChunkCheck | undefined): Promise<Headers> {
  const trailers = new Map<string, string>();
  for (let count = 0, line = await reader.line(); line !== undefined; line = await reader.line()) {
    const [, name, value = ""] = /^([\w-]+):(.*)$/.exec(line) ?? [];
    if (++count > maxTrailerLines || (line !== "" && !name)) {
      throw new S3Error("MalformedTrailerError", "What follows the last chunk is no list of trailers.");
    }
    if (name) trailers.set(name.toLowerCase(), value.trim());
  }
  const signature = trailers.get(trailerSignature) ?? "";
  trailers.delete(trailerSignature);
  const text = Array.from(trailers, ([name, value]) => `${name}:${value}\n`).join("");
  if (text) check?.("trailer", hash("sha256", text), signature);
  return Object.fromEntries(trailers);
}

/** Yields the content before its signature is checked, so none of it counts until the end. Returns the trailers. */
export async function* decodeChunks(
  source: AsyncIterable<Buffer>,
  check: ChunkCheck | undefined,
): AsyncGenerator<Buffer, Headers> {
  const pieces = source[Symbol.asyncIterator]();
  const reader = new Reader(pieces);
  try {
    for (;;) {
      const head = await reader.line();
      if (head === undefined) throw incomplete("ends before its last chunk");
      const [, size, signature = ""] = /^([0-9a-f]{1,12})(?:;chunk-signature=(\w+))?$/i.exec(head) ?? [];
      if (!size) throw incomplete("has a chunk that does not start with its size");
      const length = Number.parseInt(size, 16);
      const sha256 = check && createHash("sha256");
      for (let left = length; left > 0; ) {
        const piece = await reader.take(left);
        if (piece.length === 0) throw incomplete("ends inside a chunk");
        left -= piece.length;
        sha256?.update(piece);
        yield piece;
      }
      if (sha256) check("chunk", sha256.digest("hex"), signature);
      if (length === 0) return await readTrailers(reader, check);
      if ((await reader.line()) !== "") throw incomplete("has a chunk that is not as long as it says");
    }
  } finally {
    await pieces.return?.();
  }
}
