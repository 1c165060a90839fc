import { closeSync, existsSync } from "node:fs";
import { nameToBytes } from "../../../contract/names.ts";

/** Linux names every descriptor in /proc, which lets calls that take a path work from a descriptor. */
export const hasDescriptorPaths = process.platform === "linux" && existsSync("/proc/self/fd");

/** An open entry. Plain data, and descriptors belong to the process, so it can be sent to any thread. */
export interface Handle {
  readonly fd: number;
  /** Leads to this very entry on Linux. Elsewhere it is the path that it was opened by. */
  readonly path: string | Uint8Array;
  /** Opened to read and set metadata only, which needs no permission and works on symlinks and pipes. */
  readonly pinned: boolean;
}

export const noDescriptor = -1;

export class OpenHandle implements Handle, Disposable {
  readonly fd: number;
  readonly path: string | Uint8Array;
  readonly pinned: boolean;

  constructor(fd: number, openedBy: string | Uint8Array, pinned = false) {
    this.fd = fd;
    this.path = reachablePath(fd, openedBy);
    this.pinned = pinned;
  }

  [Symbol.dispose](): void {
    if (this.fd !== noDescriptor) closeSync(this.fd);
  }
}

export function reachablePath(fd: number, openedBy: string | Uint8Array): string | Uint8Array {
  return hasDescriptorPaths ? `/proc/self/fd/${fd}` : openedBy;
}

/** C reads up to a zero byte, which koffi does not add and node:fs refuses. So one lies just past the view's end. */
function terminated(...parts: Uint8Array[]): Buffer {
  return Buffer.concat([...parts, Uint8Array.of(0)]).subarray(0, -1);
}

/** The bytes of a name, in a form that both node:fs and koffi take. */
export function systemName(name: string): string | Buffer {
  return name.isWellFormed() ? name : terminated(nameToBytes(name));
}

/** As `systemName`, for one entry of a folder. Whatever a request or a journal says, it can't lead upwards. */
export function entryName(name: string): string | Buffer {
  if (name === ".." || name.includes("/") || name.includes("\0")) throw new Error(`${JSON.stringify(name)} is no name`);
  return systemName(name);
}

export function pathOf(handle: Handle): string | Buffer {
  return typeof handle.path === "string" ? handle.path : terminated(handle.path);
}

export function pathIn(folder: Handle, name: string): string | Buffer {
  const tail = entryName(name);
  if (typeof folder.path === "string" && typeof tail === "string") return `${folder.path}/${tail}`;
  return terminated(...[pathOf(folder), "/", tail].map((part) => Buffer.from(part)));
}

/** A name in an open folder. */
export type Place = readonly [folder: Handle, name: string];
