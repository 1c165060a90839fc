/**
 * Lets a read of the live database run to its end whatever the pace of its reader, so that a download that stalls, or
 * a pager, holds none of the application's locks. What the reader has not taken yet waits in a file without a name.
 */
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { SalvorError } from "../../contract/errors.ts";
import { counted, formatBytes } from "../../contract/units.ts";
import { hasCode } from "../storage/system/reasons.ts";

/** Past `bytes` the read goes at its reader's pace, and fails if that takes nothing for `stallSeconds`. */
const spoolLimits = { bytes: 128e6, stallSeconds: 30 };

/** The first part stays in memory, so a reader that keeps up causes no file. */
class Backlog<Part> implements AsyncDisposable {
  readonly #waiting: ({ part: Part } | { position: number; length: number })[] = [];
  #file: FileHandle | undefined;
  #end = 0;

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  get bytes(): number {
    return this.#end;
  }

  async add(part: Part): Promise<void> {
    if (this.isEmpty) {
      this.#end = 0;
      this.#waiting.push({ part });
      return;
    }
    const bytes = serialize(part);
    try {
      if (!this.#file) {
        const path = join(tmpdir(), `salvor-rows-${randomUUID()}`);
        this.#file = await open(path, "wx+", 0o600);
        await unlink(path);
      }
      for (let done = 0; done < bytes.length; ) {
        done += (await this.#file.write(bytes, done, bytes.length - done, this.#end + done)).bytesWritten;
      }
    } catch (error) {
      if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
      const cause = `${tmpdir()} has no room for the rows that wait to be read`;
      throw new SalvorError("InsufficientStorage", `${cause}: set TMPDIR to a larger folder.`);
    }
    this.#waiting.push({ position: this.#end, length: bytes.length });
    this.#end += bytes.length;
  }

  /** The part is listed until it has been read, so that `add` does not write over it. */
  async take(): Promise<Part> {
    const [first] = this.#waiting;
    if (!first) throw new Error("No part is waiting.");
    let part: Part;
    if ("part" in first) part = first.part;
    else {
      const bytes = Buffer.alloc(first.length);
      await this.#file?.read(bytes, 0, first.length, first.position);
      part = deserialize(bytes);
    }
    this.#waiting.shift();
    return part;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#file?.close();
  }
}

export async function* spooled<Part, Result>(
  read: (signal: AbortSignal) => AsyncGenerator<Part, Result>,
  signal: AbortSignal,
  limits = spoolLimits,
): AsyncGenerator<Part, Result> {
  const left = new AbortController();
  const until = AbortSignal.any([signal, left.signal]);
  const progress = new EventEmitter();
  await using backlog = new Backlog<Part>();

  async function untilTaken(): Promise<void> {
    const stalled = AbortSignal.timeout(limits.stallSeconds * 1000);
    await once(progress, "taken", { signal: AbortSignal.any([until, stalled]) }).catch(() => {
      until.throwIfAborted();
      const cause = `Nothing was read for ${counted(limits.stallSeconds, "second")}, with over ${formatBytes(limits.bytes)} to go`;
      throw new SalvorError("Unavailable", `${cause}, so the live database was let go. Try again, into a file.`);
    });
  }

  async function fill(): Promise<Result> {
    await using parts = read(until);
    for (;;) {
      const next = await parts.next();
      if (next.done) return next.value;
      while (backlog.bytes >= limits.bytes && !backlog.isEmpty) await untilTaken();
      await backlog.add(next.value);
      progress.emit("added");
    }
  }

  let isFilled = false;
  const filling = fill();
  const ended = Promise.allSettled([filling]).then(() => {
    isFilled = true;
    progress.emit("added");
  });
  try {
    for (;;) {
      while (backlog.isEmpty && !isFilled) await once(progress, "added");
      if (backlog.isEmpty) return await filling;
      signal.throwIfAborted();
      const part = await backlog.take();
      progress.emit("taken");
      yield part;
    }
  } finally {
    left.abort();
    await ended;
  }
}
