import type { FileHandle } from "node:fs/promises";
import { openNameless } from "../platform/nameless-file.ts";

/** About 40,000 members. */
const maxHeldBytes = 4e6;
const partBytes = 100e3;

/** A ZIP's central directory, which is sent last. What passes `maxHeldBytes` waits in a temporary file. */
export class ZipDirectory implements AsyncDisposable {
  length = 0;
  readonly #held: Buffer[] = [];
  readonly #recent: Buffer[] = [];
  #recentBytes = 0;
  #file: FileHandle | undefined;

  async add(record: Buffer): Promise<void> {
    this.length += record.length;
    this.#recentBytes += record.length;
    this.#recent.push(record);
    if (this.#recentBytes < partBytes) return;
    // Joined now and then: a small Buffer costs more than it holds, and pins the slab that it was cut from.
    const part = Buffer.concat(this.#recent.splice(0));
    this.#recentBytes = 0;
    if (this.length <= maxHeldBytes) return void this.#held.push(part);
    this.#file ??= await openNameless();
    await this.#file.appendFile(part);
  }

  async *read(): AsyncGenerator<Uint8Array> {
    yield* this.#held;
    if (this.#file) yield* this.#file.createReadStream({ start: 0 });
    yield Buffer.concat(this.#recent);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#file?.close();
  }
}
