import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import type { Spool } from "../transfer/incoming.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const bufferBytes = 1024 * 1024;
/** Writing back along the way leaves the last sync little to do. */
const writeBackBytes = 16 * 1024 * 1024;

let lastTime = 0;

/** No two files get the same, since the catalog knows a file by its size and time. */
function uniqueTime(): number {
  lastTime = Math.max(Date.now(), lastTime + 1);
  return lastTime;
}

/** Two buffers take turns: one fills while the other is written. A chunk is not used once the next is asked for. */
async function copyInto(file: FileHandle, chunks: Chunks, expected: number): Promise<void> {
  const length = Math.max(Math.min(expected, bufferBytes), 4096);
  let filling = Buffer.allocUnsafeSlow(length);
  let spare: Buffer<ArrayBuffer> | undefined;
  let filled = 0;
  let unsynced = 0;
  let writing: Promise<void> = Promise.resolve();
  let syncing: Promise<void> = Promise.resolve();
  const later = (work: Promise<void>): Promise<void> => {
    work.catch(() => {});
    return work;
  };
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        if (filled === length) {
          await writing;
          writing = later(file.writeFile(filling));
          [filling, spare, filled] = [spare ?? Buffer.allocUnsafeSlow(length), filling, 0];
          unsynced += length;
        }
        const piece = chunk.subarray(at, at + length - filled);
        filling.set(piece, filled);
        filled += piece.length;
        at += piece.length;
      }
      if (unsynced < writeBackBytes) continue;
      unsynced = 0;
      syncing = later(syncing.then(() => file.datasync()));
    }
    await writing;
    await file.writeFile(filling.subarray(0, filled));
    await syncing;
  } finally {
    await Promise.allSettled([writing, syncing]);
  }
}

/** Content that is whole and on disk, but not yet in sight. Disposal removes it, unless it was taken. */
export class Draft implements AsyncDisposable {
  readonly name: string = `s3-${randomUUID()}`;
  size = 0;
  modified = 0;
  readonly #spool: Spool;
  #isKept = false;

  private constructor(spool: Spool) {
    this.#spool = spool;
  }

  /** `expected` is a hint at the size. */
  static async write(spool: Spool, chunks: Chunks, expected: number): Promise<Draft> {
    await using unlessWhole = new AsyncDisposableStack();
    const draft = unlessWhole.use(new Draft(spool));
    await using file = await spool.open(draft.name, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL);
    await copyInto(file, chunks, expected);
    // The half keeps a rounding error from reaching the millisecond.
    const seconds = (uniqueTime() + 0.5) / 1000;
    await file.utimes(seconds, seconds);
    await file.sync();
    const { size, mtimeMs } = await file.stat({ bigint: true });
    draft.size = Number(size);
    draft.modified = Number(mtimeMs);
    unlessWhole.move();
    return draft;
  }

  /** Leaves it in the spool. */
  keep(): void {
    this.#isKept = true;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#isKept) await this.#spool.remove(this.name);
  }
}
