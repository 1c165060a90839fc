import { ftruncateSync, readSync, writeSync } from "node:fs";
import type { Handle } from "../../storage/system/handle.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { type StopFlag, sleepUnlessStopped, throwIfStopped } from "../../storage/threads/stop-flag.ts";

/** Bytes, then entries, that the threads of a job have staged. */
export type Meter = BigInt64Array<SharedArrayBuffer>;

export interface Pace {
  stop: StopFlag;
  meter: Meter;
  bytesPerSecond?: number | undefined;
}

const chunkBytes = 8 * 2 ** 20;
/** How much of one file may wait for the disk. It bounds how long a cancel, or the last sync, takes. */
const unwrittenBytes = 64 * 2 ** 20;
const blockBytes = 4096;
const zeros = Buffer.alloc(blockBytes);
let buffer: Buffer | undefined;

/** Copies the content of files, the quickest way that the two filesystems allow, and keeps their holes. */
export class Copier {
  readonly #system: System;
  readonly #pace: Pace;
  readonly #chunkBytes: number;
  readonly #startedAt = performance.now();
  #paidBytes = 0;
  #mayReflink = true;

  constructor(system: System, pace: Pace) {
    this.#system = system;
    this.#pace = pace;
    const tenthOfSecond = Math.ceil((pace.bytesPerSecond ?? Infinity) / 10 / blockBytes) * blockBytes;
    this.#chunkBytes = Math.min(chunkBytes, tenthOfSecond);
  }

  count(bytes: number): void {
    Atomics.add(this.#pace.meter, 0, BigInt(bytes));
  }

  /** `to` is empty. */
  copy(from: Handle, to: Handle, { size, allocated }: Stat): void {
    if (size === 0) return;
    this.#mayReflink &&= this.#system.reflink(from, to);
    if (this.#mayReflink) {
      this.count(size);
      return;
    }
    // Blocks that hold attributes or lie past the end can hide a hole from the count, so ask about any large file.
    const hasHoles = allocated < size;
    const askForHoles = hasHoles || size > 16 * blockBytes;
    for (let offset = 0; offset < size; ) {
      const data = askForHoles ? this.#system.nextData(from, offset, size) : undefined;
      const [start, end] = data ?? [offset, size];
      this.count(start - offset);
      this.#copyRange(from, to, start, end, hasHoles && !data);
      offset = end;
    }
    if (askForHoles) ftruncateSync(to.fd, size);
  }

  #copyRange(from: Handle, to: Handle, start: number, end: number, skipZeros: boolean): void {
    for (let offset = start; offset < end; ) {
      throwIfStopped(this.#pace.stop);
      const length = Math.min(this.#chunkBytes, end - offset);
      const inKernel = skipZeros ? undefined : this.#system.copyInKernel(from, to, offset, length);
      const count = inKernel || copyThroughMemory(from, to, offset, length, skipZeros);
      if (count === 0) throw Object.assign(new Error("it shrank while it was being read"), { code: "SHRANK" });
      if (Math.floor((offset + count) / chunkBytes) > Math.floor(offset / chunkBytes)) {
        const recent = Math.max(0, offset + count - 2 * chunkBytes);
        this.#system.writeBack(to, recent, offset + count - recent, offset - unwrittenBytes);
      }
      offset += count;
      this.count(count);
      this.#pay(count);
    }
  }

  #pay(bytes: number): void {
    const { bytesPerSecond, stop } = this.#pace;
    if (!bytesPerSecond) return;
    this.#paidBytes += bytes;
    const early = this.#startedAt + (this.#paidBytes / bytesPerSecond) * 1000 - performance.now();
    if (early > 0) sleepUnlessStopped(stop, early);
  }
}

function copyThroughMemory(from: Handle, to: Handle, offset: number, length: number, skipZeros: boolean): number {
  buffer ??= Buffer.allocUnsafeSlow(2 ** 20);
  const count = readSync(from.fd, buffer, 0, Math.min(length, buffer.length), offset);
  for (let at = 0; at < count; ) {
    const piece = skipZeros ? Math.min(blockBytes, count - at) : count - at;
    const isHole = skipZeros && zeros.compare(buffer, at, at + piece, 0, piece) === 0;
    at += isHole ? piece : writeSync(to.fd, buffer, at, piece, offset + at);
  }
  return count;
}
