import type { FileHandle } from "node:fs/promises";
import { crc32 } from "node:zlib";
import { type Json, toJson } from "./json.ts";

const newline = 0x0a;
const prefixLength = 9;
const readBytes = 64 * 1024;

function checksum(json: Buffer): string {
  return crc32(json).toString(16).padStart(8, "0");
}

/**
 * An append-only file of lines, each a CRC-32, a space and JSON. It ends at the first line that fails its check:
 * a crash can only tear what was not yet synced, and nothing is done on the strength of such a record.
 */
export class Log<Record> implements AsyncDisposable {
  readonly #file: FileHandle;
  readonly #makeRoom: () => Promise<void>;
  #length: number | undefined;
  /** Reused: a buffer for each record would pile up outside the heap, where the collector is slow to look. */
  #line = Buffer.alloc(0);

  /** `makeRoom` is called when an append fails, before its one more try. */
  constructor(file: FileHandle, makeRoom: () => Promise<void>) {
    this.#file = file;
    this.#makeRoom = makeRoom;
  }

  /** Each `json` is good until the next, since one buffer serves them all. */
  async *#lines(from: number): AsyncGenerator<{ json: Buffer; offset: number; end: number }> {
    let offset = from;
    let buffer = Buffer.allocUnsafe(readBytes);
    let unread = buffer.subarray(0, 0);
    for (;;) {
      const length = unread.indexOf(newline);
      if (length < 0) {
        if (unread.length * 2 > buffer.length) buffer = Buffer.allocUnsafe(buffer.length * 2);
        const kept = unread.copy(buffer);
        const { bytesRead } = await this.#file.read(buffer, kept, buffer.length - kept, offset + kept);
        if (bytesRead === 0) return;
        unread = buffer.subarray(0, kept + bytesRead);
        continue;
      }
      const json = unread.subarray(prefixLength, length);
      if (json.length === 0 || unread.toString("latin1", 0, prefixLength) !== `${checksum(json)} `) return;
      yield { json, offset, end: offset + length + 1 };
      offset += length + 1;
      unread = unread.subarray(length + 1);
    }
  }

  async *records(from = 0): AsyncGenerator<{ record: Record; offset: number }> {
    for await (const { json, offset } of this.#lines(from)) yield { record: JSON.parse(json.toString()), offset };
  }

  async *unparsed(): AsyncGenerator<Json<Record>> {
    for await (const { json } of this.#lines(0)) yield { text: json.toString() };
  }

  /** From the last record to the first, with one in memory at a time. */
  async *backwards(): AsyncGenerator<Record> {
    const offsets = await Array.fromAsync(this.#lines(0), ({ offset }) => offset);
    for (const offset of offsets.reverse()) yield await this.at(offset);
  }

  async at(offset: number): Promise<Record> {
    for await (const { record } of this.records(offset)) return record;
    throw new Error(`The journal is damaged at byte ${offset}`);
  }

  append(record: Record): Promise<number> {
    return this.appendJson(toJson(record));
  }

  /** Answers the record's offset. The first append cuts off a torn end. One at a time. */
  async appendJson({ text }: Json<Record>): Promise<number> {
    if (this.#length === undefined) {
      let length = 0;
      for await (const { end } of this.#lines(0)) length = end;
      await this.#truncate(length);
    }
    const offset = this.#length ?? 0;
    const line = this.#encode(text);
    await this.#write(line, offset).catch(async () => {
      await this.#makeRoom();
      await this.#write(line, offset);
    });
    this.#length = offset + line.length;
    return offset;
  }

  #encode(text: string): Buffer {
    const end = prefixLength + Buffer.byteLength(text);
    if (end >= this.#line.length) this.#line = Buffer.allocUnsafe(2 * end);
    this.#line.write(text, prefixLength);
    this.#line.write(`${checksum(this.#line.subarray(prefixLength, end))} `);
    this.#line[end] = newline;
    return this.#line.subarray(0, end + 1);
  }

  async #write(line: Buffer, offset: number): Promise<void> {
    for (let done = 0; done < line.length; ) {
      done += (await this.#file.write(line, done, line.length - done, offset + done)).bytesWritten;
    }
  }

  async #truncate(length: number): Promise<void> {
    if ((await this.#file.stat()).size !== length) await this.#file.truncate(length);
    this.#length = length;
  }

  clear(): Promise<void> {
    return this.#truncate(0);
  }

  sync(): Promise<void> {
    return this.#file.datasync();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#file.close();
  }
}
