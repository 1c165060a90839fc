import type { FileHandle } from "node:fs/promises";
import { crc32 } from "node:zlib";

const newline = 0x0a;
const prefixLength = 9;
const readBytes = 256 * 1024;

function checksum(json: Buffer | string): string {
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

  /** `makeRoom` is called when an append fails, before its one more try. */
  constructor(file: FileHandle, makeRoom: () => Promise<void>) {
    this.#file = file;
    this.#makeRoom = makeRoom;
  }

  async *#lines(from: number): AsyncGenerator<{ json: Buffer; offset: number; end: number }> {
    let offset = from;
    let unread = Buffer.alloc(0);
    for (;;) {
      const length = unread.indexOf(newline);
      if (length < 0) {
        const chunk = Buffer.allocUnsafe(Math.max(readBytes, unread.length));
        const { bytesRead } = await this.#file.read(chunk, 0, chunk.length, offset + unread.length);
        if (bytesRead === 0) return;
        unread = Buffer.concat([unread, chunk.subarray(0, bytesRead)]);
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

  /** From the last record to the first, with one in memory at a time. */
  async *backwards(): AsyncGenerator<Record> {
    const offsets = await Array.fromAsync(this.#lines(0), ({ offset }) => offset);
    for (const offset of offsets.reverse()) yield await this.at(offset);
  }

  async at(offset: number): Promise<Record> {
    for await (const { record } of this.records(offset)) return record;
    throw new Error(`The journal is damaged at byte ${offset}`);
  }

  /** Answers the record's offset. The first append cuts off a torn end. One at a time. */
  async append(record: Record): Promise<number> {
    if (this.#length === undefined) {
      let length = 0;
      for await (const { end } of this.#lines(0)) length = end;
      await this.#truncate(length);
    }
    const offset = this.#length ?? 0;
    const json = JSON.stringify(record);
    const line = Buffer.from(`${checksum(json)} ${json}\n`);
    await this.#write(line, offset).catch(async () => {
      await this.#makeRoom();
      await this.#write(line, offset);
    });
    this.#length = offset + line.length;
    return offset;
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
