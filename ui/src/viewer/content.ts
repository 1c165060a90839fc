import { hasStatus, send, unreachable } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

/** A file, by its location's id and its path. */
export interface FileAddress {
  location: string;
  path: string;
}

/** Some or all of a file's bytes. */
export interface Content {
  bytes: Uint8Array;
  /** Of the whole file. */
  size: number;
  etag: string;
}

/** A larger text is shown a piece at a time, and can be neither edited nor compared. */
export const mostTextBytes = 5_000_000;
const firstBytes = 256 * 1024;

export function inlineUrl({ location, path }: FileAddress): string {
  return apiUrl(["locations", location, "content"], { path });
}

/** `range` is as in the Range header: "0-99", or "-100" for the last hundred bytes. */
export async function read(file: FileAddress, range: string | null, signal?: AbortSignal): Promise<Content> {
  const response = await send(inlineUrl(file), {
    signal,
    cache: "no-store",
    headers: range ? { range: `bytes=${range}` } : {},
  });
  const body = await response.arrayBuffer().catch((error: unknown) => {
    throw signal?.aborted ? error : unreachable();
  });
  return {
    bytes: new Uint8Array(body),
    size: Number(response.headers.get("content-range")?.split("/")[1] ?? body.byteLength),
    // A proxy that compresses marks the tag weak, and If-Match takes only a strong one.
    etag: (response.headers.get("etag") ?? "").replace(/^W\//, ""),
  };
}

/** An empty file has no range at all. */
function readStart(file: FileAddress, length: number, signal?: AbortSignal): Promise<Content> {
  return read(file, `0-${length - 1}`, signal).catch((error: unknown) => {
    if (hasStatus(error, 416)) return read(file, null, signal);
    throw error;
  });
}

/** All of a file that is small enough and whose start is `wanted`. Of any other, its start. */
export async function readIfSmall(
  file: FileAddress,
  wanted: (start: Uint8Array) => boolean,
  signal: AbortSignal,
): Promise<Content> {
  const start = await readStart(file, firstBytes, signal);
  const more = !isWhole(start) && start.size <= mostTextBytes && wanted(start.bytes);
  return more ? readStart(file, mostTextBytes, signal) : start;
}

export function isWhole({ bytes, size }: Content): boolean {
  return bytes.length === size;
}

/** Query options for a file's bytes: read once for each opening, and never again behind the user's back. */
export const readOnce = { gcTime: 0, staleTime: "static", structuralSharing: false } as const;
