import { type FileHandle, open } from "node:fs/promises";
import { addAbortSignal, pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { detect } from "../../contract/detect-encoding.ts";
import { markLength } from "../../contract/encodings.ts";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { formatBytes } from "../../contract/units.ts";
import { openNameless } from "../platform/nameless-file.ts";
import type { OpenFile } from "../storage/location.ts";
import { type CsvLayout, hasComments, layoutOf, regularText } from "./csv/layout.ts";
import { QueryError } from "./failure.ts";
import type { Reading } from "./reading.ts";

const sampleBytes = 256 * 1024;

export interface Input {
  path: string;
  descriptor: number;
  /** As stored. */
  bytes: number;
  /** Once unpacked. */
  plainBytes: number;
  layout?: CsvLayout | undefined;
}

async function startOf(stream: Readable, length: number): Promise<Buffer> {
  let start = Buffer.alloc(0);
  for await (const chunk of stream) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= length) break;
  }
  return start.subarray(0, length);
}

async function* decoded(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

function explain(error: unknown, name: string): unknown {
  if (error instanceof QueryError && error.reason !== "limit") {
    return new QueryError(error.reason, `${name} can't be read: ${error.message}.`);
  }
  const code = codeOf(error) ?? "";
  if (code.startsWith("Z_")) return new QueryError("compression", `${name} is damaged gzip. Try another copy of it.`);
  if (code === "ERR_ENCODING_INVALID_ENCODED_DATA") {
    return new QueryError("content", `${name} changes its encoding part of the way through. Save it as UTF-8.`);
  }
  if (code !== "ENOSPC") return error;
  return new SalvorError("InsufficientStorage", `The server has no room for a copy of ${name}. Query fewer files.`);
}

export class Inputs implements AsyncDisposable {
  readonly all: Input[] = [];
  readonly #handles = new AsyncDisposableStack();
  readonly #maxCopyBytes: number;
  readonly #signal: AbortSignal;
  #copiedBytes = 0;

  constructor(maxCopyBytes: number, signal: AbortSignal) {
    this.#maxCopyBytes = maxCopyBytes;
    this.#signal = signal;
  }

  async add(path: string, file: OpenFile, reading: Reading): Promise<void> {
    try {
      const { content, layout } = await this.#prepare(file, reading);
      const handle =
        !content && file.address
          ? this.#handles.use(await open(file.address))
          : await this.#copy(content ?? file.stream());
      // Its address is good only while its volume is.
      file.lost?.throwIfAborted();
      const plainBytes = (await handle.stat()).size;
      this.all.push({ path, descriptor: handle.fd, bytes: file.entry.size, plainBytes, layout });
    } catch (error) {
      throw explain(error, `"${displayName(path)}"`);
    }
  }

  /** No `content` means that the file will do as it is. */
  async #prepare(
    file: OpenFile,
    reading: Reading,
  ): Promise<{ content?: AsyncIterable<string | Buffer> | undefined; layout?: CsvLayout }> {
    if (reading.format === "parquet") return {};
    const stored = (): Readable => addAbortSignal(this.#signal, file.stream());
    const first = await startOf(stored(), sampleBytes);
    const isGzip = first[0] === 0x1f && first[1] === 0x8b;
    const unpacked = (): Readable => (isGzip ? pipeline(stored(), createGunzip(), () => {}) : stored());
    const start = isGzip ? await startOf(unpacked(), sampleBytes) : first;
    const encoding = detect(start, start.length === sampleBytes)?.encoding;
    if (!encoding) {
      throw new QueryError("content", "it is neither text nor text in gzip. Check its format, or unpack it");
    }
    const text = decoded({ [Symbol.asyncIterator]: () => unpacked()[Symbol.asyncIterator]() }, encoding);
    const isPlain = !isGzip && encoding === "utf-8" && file.address !== undefined;
    if (reading.format === "json") return { content: isPlain && markLength(start, encoding) === 0 ? undefined : text };

    const isWhole = start.length < sampleBytes;
    const { isRegular, ...layout } = layoutOf(new TextDecoder(encoding).decode(start), isWhole, reading);
    const { comment } = reading;
    if (isRegular && !(comment && (!isPlain || (await hasComments(stored(), comment))))) {
      return { layout, content: isPlain ? undefined : text };
    }
    const marks = { delimiter: layout.marks.delimiter, quote: '"', escape: '"' };
    return { layout: { ...layout, marks }, content: regularText(text, layout) };
  }

  async #copy(content: AsyncIterable<string | Buffer>): Promise<FileHandle> {
    const handle = this.#handles.use(await openNameless());
    for await (const chunk of content) {
      this.#signal.throwIfAborted();
      this.#copiedBytes += Buffer.byteLength(chunk);
      if (this.#copiedBytes > this.#maxCopyBytes) {
        throw new QueryError(
          "limit",
          `These files have to be fetched, unpacked or recoded first, which takes more than ${formatBytes(this.#maxCopyBytes)}. Query fewer of them.`,
        );
      }
      await handle.appendFile(chunk);
    }
    return handle;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#handles.disposeAsync();
  }
}
