import mime from "mime";
import type { Entry } from "../../contract/entry.ts";
import { foldName } from "../../contract/order.ts";
import type { MediaKind, SearchQuery } from "../../contract/search.ts";

export type Criteria = Pick<SearchQuery, "text" | "match" | "type" | "minSize" | "maxSize" | "after" | "before">;

const kinds: [MediaKind, RegExp][] = [
  ["image", /^image\//],
  ["audio", /^audio\//],
  ["video", /^video\//],
  ["document", /^text\/(plain|markdown|csv|tab-sep)|pdf|rtf|epub|msword|ms-excel|ms-powerpoint|(office|open)document/],
  ["archive", /[/-](zip|gzip|tar|bzip2?|xz|7z-compressed|rar-compressed)$|vnd\.rar$/],
];

/** Common extensions that the table of media types lacks, or gives to something else. */
const byExtension: [MediaKind | undefined, RegExp][] = [
  ["archive", /\.(tgz|zst)$/i],
  ["image", /\.(cr2|cr3|nef|arw|orf|raf|rw2)$/i],
  [undefined, /\.ts$/i],
];

export function mediaTypeOf({ name, type }: Entry): string | null {
  return type === "file" && name.includes(".") ? mime.getType(name) : null;
}

function kindOf(entry: Entry): MediaKind | undefined {
  if (entry.type !== "file") return undefined;
  const mediaType = mediaTypeOf(entry) ?? "";
  const known = byExtension.find(([, pattern]) => pattern.test(entry.name));
  return (known ?? kinds.find(([, pattern]) => pattern.test(mediaType)))?.[0];
}

/** A test that an entry passes if it meets all the criteria that are given. */
export function matcher({ text, match, type, minSize, maxSize, after, before }: Criteria): (entry: Entry) => boolean {
  const tests: ((entry: Entry) => boolean)[] = [];
  const wanted = foldName(text);
  if (match === "prefix") tests.push(({ name }) => foldName(name).startsWith(wanted));
  else tests.push(({ name }) => foldName(name).includes(wanted));
  if (type) tests.push((entry) => entry.type === type || kindOf(entry) === type);
  if (minSize !== undefined) tests.push((entry) => entry.type === "file" && entry.size >= minSize);
  if (maxSize !== undefined) tests.push((entry) => entry.type === "file" && entry.size <= maxSize);
  if (after) tests.push(({ modified }) => Date.parse(modified) >= Date.parse(after));
  if (before) tests.push(({ modified }) => Date.parse(modified) < Date.parse(before));
  return (entry) => tests.every((test) => test(entry));
}
