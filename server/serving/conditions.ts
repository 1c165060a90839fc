/** Conditional and range requests, as RFC 9110 sections 13 and 14 have them. */
import type { IncomingHttpHeaders } from "node:http";

export interface ByteRange {
  start: number;
  /** Inclusive. */
  end: number;
}

function tagsIn(header: string): string[] {
  return header.split(",").map((tag) => tag.trim());
}

export function passesIfMatch({ "if-match": header }: IncomingHttpHeaders, etag: string): boolean {
  return header === undefined || tagsIn(header).some((tag) => tag === "*" || tag === etag);
}

/** Undefined for a header that is missing or no date. HTTP's dates are in whole seconds. */
export function isChangedSince(header: string | undefined, modified: string): boolean | undefined {
  // Date.parse takes almost anything. All three of HTTP's forms have a time, which is in GMT even if it doesn't say so.
  const since = header && /\d\d:\d\d:\d\d/.test(header) ? Date.parse(header.replace(/( GMT)?$/, " GMT")) : Number.NaN;
  return Number.isNaN(since) ? undefined : Math.floor(Date.parse(modified) / 1000) * 1000 > since;
}

/** If-Match, or without it If-Unmodified-Since. */
export function passesPreconditions(headers: IncomingHttpHeaders, etag: string, modified: string): boolean {
  if (headers["if-match"] !== undefined) return passesIfMatch(headers, etag);
  return isChangedSince(headers["if-unmodified-since"], modified) !== true;
}

/** If-Modified-Since counts only without If-None-Match, which also notices a file that was restored to an older time. */
export function isNotModified(headers: IncomingHttpHeaders, modified: string): boolean {
  return headers["if-none-match"] === undefined && isChangedSince(headers["if-modified-since"], modified) === false;
}

/** Whether the client's copy is current. A proxy that compresses may have marked the tag weak. */
export function isCached({ "if-none-match": header }: IncomingHttpHeaders, etag: string): boolean {
  return header !== undefined && tagsIn(header).some((tag) => tag === "*" || tag === etag || tag === `W/${etag}`);
}

/**
 * Undefined means the whole file: for no Range, a malformed one, one of several parts, or one whose If-Range is
 * not the current ETag. A date there never counts, since the application can write twice in one second.
 */
export function rangeOf(
  headers: IncomingHttpHeaders,
  size: number,
  etag: string,
): ByteRange | "unsatisfiable" | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range ?? "") ?? [];
  if ((!first && !last) || (headers["if-range"] ?? etag) !== etag) return undefined;
  if (first && last && Number(first) > Number(last)) return undefined;
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  return start < size ? { start, end } : "unsatisfiable";
}
