/** Sequential readers of an archive, which hold only a window of it. */
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { codeOf } from "../../../contract/errors.ts";
import { formatBytes } from "../../../contract/units.ts";
import type { OpenFile } from "../../storage/location.ts";

/** Why an archive can't be read any further, in the user's words. What was found until then still counts. */
export class Unfinished extends Error {}

/** As much of a file as reading by ranges needs. */
export type RangedFile = Pick<OpenFile, "stream"> & { entry: { size: number } };

export const damaged = (): Unfinished => new Unfinished("The archive is damaged or cut short.");

export interface Reader {
  /** Exactly that many bytes, or fewer at the end. */
  read(length: number): Promise<Buffer>;
  /** Throws if the end comes first. */
  skip(length: number): Promise<void>;
}

export async function readExactly(reader: Reader, length: number): Promise<Buffer> {
  const bytes = await reader.read(length);
  if (bytes.length < length) throw damaged();
  return bytes;
}

const smallestWindow = 64 * 1024;
const largestWindow = 2 * 1024 * 1024;

/** Fetches ranges, and never what is skipped. They grow while reads follow each other, to spare a bucket requests. */
export class RangeReader implements Reader {
  readonly #file: RangedFile;
  readonly #signal: AbortSignal;
  #position: number;
  #ahead: Buffer = Buffer.alloc(0);
  #window = smallestWindow;

  constructor(file: RangedFile, position: number, signal: AbortSignal) {
    this.#file = file;
    this.#position = position;
    this.#signal = signal;
  }

  async read(length: number): Promise<Buffer> {
    this.#signal.throwIfAborted();
    const start = this.#position + this.#ahead.length;
    if (this.#ahead.length < length && start < this.#file.entry.size) {
      const end = Math.min(start + Math.max(length, this.#window), this.#file.entry.size) - 1;
      this.#ahead = Buffer.concat([this.#ahead, await buffer(this.#file.stream({ start, end }))]);
      this.#window = Math.min(2 * this.#window, largestWindow);
    }
    const bytes = this.#ahead.subarray(0, length);
    this.#advance(bytes.length);
    return bytes;
  }

  async skip(length: number): Promise<void> {
    if (this.#position + length > this.#file.entry.size) throw damaged();
    if (length > this.#ahead.length + smallestWindow) this.#window = smallestWindow;
    this.#advance(length);
  }

  #advance(length: number): void {
    this.#position += length;
    this.#ahead = this.#ahead.subarray(length);
  }
}

/** gzip has no index, so what is skipped is unpacked too. It is dropped at once, and `maxBytes` bounds the work. */
export class GzipReader implements Reader, Disposable {
  readonly #unpacked = createGunzip({ chunkSize: 256 * 1024 });
  readonly #chunks: AsyncIterator<Buffer> = this.#unpacked[Symbol.asyncIterator]();
  readonly #maxBytes: number;
  readonly #signal: AbortSignal;
  readonly #abort = (): void => void this.#unpacked.destroy(new Error("Nobody waits for the archive."));
  #position = 0;
  #ahead: Buffer = Buffer.alloc(0);

  constructor(file: OpenFile, maxBytes: number, signal: AbortSignal) {
    this.#maxBytes = maxBytes;
    this.#signal = signal;
    const packed = file.stream().on("error", (error) => this.#unpacked.destroy(error));
    // An error reaches whoever reads next.
    this.#unpacked.on("error", () => {}).on("close", () => packed.destroy());
    packed.pipe(this.#unpacked);
    // Blocks that unpack to nothing could keep a read waiting for the whole of a huge file.
    signal.addEventListener("abort", this.#abort);
  }

  async read(length: number): Promise<Buffer> {
    this.#charge(length);
    while (this.#ahead.length < length) {
      const chunk = await this.#next();
      if (!chunk) break;
      this.#ahead = Buffer.concat([this.#ahead, chunk]);
    }
    const bytes = this.#ahead.subarray(0, length);
    this.#ahead = this.#ahead.subarray(length);
    return bytes;
  }

  async skip(length: number): Promise<void> {
    this.#charge(length);
    let left = length;
    while (left > this.#ahead.length) {
      left -= this.#ahead.length;
      const chunk = await this.#next();
      if (!chunk) throw damaged();
      this.#ahead = chunk;
    }
    this.#ahead = this.#ahead.subarray(left);
  }

  #charge(length: number): void {
    this.#signal.throwIfAborted();
    this.#position += length;
    if (this.#position <= this.#maxBytes) return;
    throw new Unfinished(`The archive unpacks to more than ${formatBytes(this.#maxBytes)}. Download it to see it all.`);
  }

  async #next(): Promise<Buffer | undefined> {
    try {
      return (await this.#chunks.next()).value;
    } catch (error) {
      throw codeOf(error)?.startsWith("Z_") ? damaged() : error;
    }
  }

  [Symbol.dispose](): void {
    this.#signal.removeEventListener("abort", this.#abort);
    this.#unpacked.destroy();
  }
}
