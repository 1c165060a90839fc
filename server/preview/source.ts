/** A file as every process of the server can read it. */
import { createReadStream, createWriteStream } from "node:fs";
import { get } from "node:http";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { formatBytes } from "../../contract/units.ts";
import { Undrawable } from "./strategy.ts";

export interface Source {
  /** In lower case, without the dot. Empty if there is none. */
  extension: string;
  size: number;
  /**
   * On a volume, the server's own descriptor as /proc/PID/fd/N, which no rename or symlink can lead elsewhere. In a
   * bucket, an address on loopback that answers ranges. It holds no part of the file's name.
   */
  address: string;
}

export function isRemote({ address }: Source): boolean {
  return address.startsWith("http:");
}

async function openRange(source: Source, start: number, length: number, signal?: AbortSignal): Promise<Readable> {
  // With a signal that has already aborted, Node's stream opens the file and never closes it.
  signal?.throwIfAborted();
  const end = start + length - 1;
  if (!isRemote(source)) return createReadStream(source.address, { start, end, signal, highWaterMark: 2 ** 20 });
  return new Promise((resolve, reject) => {
    get(source.address, { headers: { range: `bytes=${start}-${end}` }, signal, agent: false }, (response) => {
      if (response.statusCode === 206) return resolve(response);
      response.destroy();
      reject(new Error(`The bucket did not give the file (${response.statusCode}).`));
    }).on("error", reject);
  });
}

/** Fewer bytes, or none, where the file ends first. */
export async function readRange(source: Source, start: number, length: number, signal?: AbortSignal): Promise<Buffer> {
  const there = Math.min(length, source.size - start);
  return start >= 0 && there > 0 ? buffer(await openRange(source, start, there, signal)) : Buffer.alloc(0);
}

export function requireAtMost({ size }: Source, maxBytes: number): void {
  if (size > maxBytes) throw new Undrawable(`it is larger than ${formatBytes(maxBytes)}`);
}

export function readWhole(source: Source, maxBytes: number, signal?: AbortSignal): Promise<Buffer> {
  requireAtMost(source, maxBytes);
  return readRange(source, 0, source.size, signal);
}

/** For a tool that must not see where the file lies. `source` is not empty. */
export async function copyTo(source: Source, file: string, maxBytes: number, signal: AbortSignal): Promise<void> {
  requireAtMost(source, maxBytes);
  await pipeline(await openRange(source, 0, source.size, signal), createWriteStream(file), { signal });
}
