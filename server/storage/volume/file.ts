import { addAbortListener } from "node:events";
import { fstat, read } from "node:fs";
import { Readable } from "node:stream";
import { promisify } from "node:util";
import type { Entry } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { OpenFile, Provenance } from "../location.ts";
import type { FolderAccess } from "./access.ts";
import { provenanceOf } from "./provenance.ts";

const chunkBytes = 256 * 1024;
const lentBytes = 1024 * 1024;
/** Passed on from file to file, so that an archive of many allocates no more than a download of one. */
const spareBuffers: Buffer[] = [];
const maxSpareBuffers = 8;
const readAt = promisify(read);

/** Gives exactly the bytes that `entry.size` promised, or fails, even while the application writes the file. */
export class VolumeFile<Facts extends Pick<Entry, "name" | "size"> = Entry> implements Omit<OpenFile, "entry"> {
  readonly entry: Facts;
  readonly etag: string;
  readonly address: string;
  readonly lost: AbortSignal;
  readonly #fd: number;
  readonly #access: FolderAccess;
  readonly #whileOpen = new DisposableStack();
  readonly #reads = new Set<Promise<unknown>>();
  #closed = false;

  constructor({ fd, entry, etag }: { fd: number; entry: Facts; etag: string }, access: FolderAccess) {
    this.#fd = fd;
    this.#access = access;
    // Child processes read the file too, and only a probe would notice that they hang.
    this.#whileOpen.use(access.watch());
    // Without waiting for its reader: see open-files.ts.
    this.#whileOpen.use(addAbortListener(access.lost, () => void this[Symbol.asyncDispose]()));
    this.lost = access.lost;
    this.address = `/proc/${process.pid}/fd/${fd}`;
    this.entry = entry;
    this.etag = etag;
  }

  async provenance(): Promise<Provenance> {
    return provenanceOf(await this.#access.call(() => promisify(fstat)(this.#fd, { bigint: true })));
  }

  stream({ start, end } = { start: 0, end: this.entry.size - 1 }): Readable {
    return Readable.from(this.#chunks(start, end + 1), { objectMode: false });
  }

  async *#chunks(start: number, end: number): AsyncGenerator<Buffer> {
    for (let offset = start; offset < end; ) {
      const chunk = await this.#read(Buffer.allocUnsafe(Math.min(chunkBytes, end - offset)), offset);
      offset += chunk.length;
      yield chunk;
    }
  }

  /** Two buffers take turns: one is filled while the caller has the other. */
  async *lend({ start, end } = { start: 0, end: this.entry.size - 1 }): AsyncGenerator<Buffer> {
    const take = (): Buffer => spareBuffers.pop() ?? Buffer.allocUnsafeSlow(lentBytes);
    let [filling, lent] = [take(), take()];
    let offset = start;
    const readNext = (): Promise<Buffer> | undefined =>
      offset > end ? undefined : this.#read(filling.subarray(0, end + 1 - offset), offset);
    for (let next = readNext(); next; ) {
      const chunk: Buffer = await next;
      offset += chunk.length;
      [filling, lent] = [lent, filling];
      next = readNext();
      // A caller that stops early never awaits it.
      next?.catch(() => {});
      yield chunk;
    }
    // Only at the very end: after an early stop, a read or a socket may still hold one.
    if (spareBuffers.length < maxSpareBuffers) spareBuffers.push(filling, lent);
  }

  async #read(buffer: Buffer, offset: number): Promise<Buffer> {
    this.lost.throwIfAborted();
    // The descriptor's number may belong to another file by now.
    if (this.#closed) throw new Error("The file was closed while it was being read.");
    const reading = this.#access.call(() => readAt(this.#fd, buffer, 0, buffer.length, offset));
    this.#reads.add(reading);
    const { bytesRead } = await reading.finally(() => this.#reads.delete(reading));
    if (bytesRead === 0) {
      throw new SalvorError("Conflict", `"${displayName(this.entry.name)}" shrank while it was read. Try again.`);
    }
    return buffer.subarray(0, bytesRead);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    using _watch = this.#whileOpen;
    await Promise.allSettled(this.#reads);
    await this.#access.close(this.#fd);
  }
}
