import pLimit from "p-limit";
import type { Entry } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Asking, Endpoint } from "./endpoint.ts";
import { fileSuffix, isUnusable, nameOfPart } from "./keys.ts";

export interface ListedObject {
  key: string;
  etag: string | undefined;
  size: number;
  modified: Date;
}

export interface KeyPage {
  objects: ListedObject[];
  /** Common prefixes, when there is a delimiter. */
  folders: string[];
  isLast: boolean;
}

export interface KeyRange {
  Bucket: string;
  Prefix: string;
  Delimiter?: "/";
  MaxKeys?: number;
}

/** S3 keeps no time for a folder. */
export function folderEntry(name: string): Entry {
  return { name, type: "folder", size: 0, modified: new Date(0).toISOString(), mode: 0o755, uid: 0, gid: 0 };
}

export function fileEntry(name: string, size: number, modified: Date): Entry {
  return { name, type: "file", size, modified: modified.toISOString(), mode: 0o644, uid: 0, gid: 0 };
}

export function decodeKey(listed: string | undefined, encoding: string | undefined): string {
  return encoding === "url" ? decodeURIComponent((listed ?? "").replaceAll("+", " ")) : (listed ?? "");
}

export async function* keyPages(endpoint: Endpoint, range: KeyRange, asking: Asking): AsyncGenerator<KeyPage> {
  let token: string | undefined;
  do {
    // XML can't carry every character that a key can hold.
    const request = { ...range, ContinuationToken: token, EncodingType: "url" } as const;
    const page = await endpoint.ask(asking, (s3, options) => s3.listObjectsV2(request, options));
    if (page.Name === undefined && page.IsTruncated === undefined) {
      throw new SalvorError("Unavailable", `${asking.subject}: the answer is not that of S3. Check the endpoint.`);
    }
    token = page.IsTruncated ? page.NextContinuationToken : undefined;
    if (page.IsTruncated && !token) {
      throw new SalvorError("Unsupported", `${asking.subject}: the server lacks ListObjectsV2. Use a newer one.`);
    }
    yield {
      objects: (page.Contents ?? []).map(({ Key, ETag, Size = 0, LastModified }) => ({
        key: decodeKey(Key, page.EncodingType),
        etag: ETag,
        size: Size,
        // In whole seconds, as a request for the object itself gives it.
        modified: new Date(Math.floor((LastModified?.getTime() ?? 0) / 1000) * 1000),
      })),
      folders: (page.CommonPrefixes ?? []).map(({ Prefix }) => decodeKey(Prefix, page.EncodingType)),
      isLast: token === undefined,
    };
  } while (token !== undefined);
}

/** Those of `prefixes` that some object's key starts with. */
export async function inUse(endpoint: Endpoint, Bucket: string, prefixes: string[], asking: Asking): Promise<string[]> {
  const found = await pLimit(8).map(prefixes, async (Prefix) => {
    for await (const { objects } of keyPages(endpoint, { Bucket, Prefix, MaxKeys: 1 }, asking)) {
      if (objects.length > 0) return [Prefix];
    }
    return [];
  });
  return found.flat();
}

/** The entries directly under `prefix`. Undefined if no key starts with it, not even a folder marker. */
export async function entriesUnder(prefix: string, pages: AsyncIterable<KeyPage>): Promise<Entry[] | undefined> {
  const folders = new Set<string>();
  const files: Entry[] = [];
  let isMarked = false;
  for await (const page of pages) {
    for (const key of page.folders) folders.add(nameOfPart(key.slice(prefix.length, -1)));
    for (const { key, size, modified } of page.objects) {
      if (key === prefix) isMarked = true;
      else if (key.endsWith("/")) folders.add(nameOfPart(key.slice(prefix.length, -1)));
      else files.push(fileEntry(nameOfPart(key.slice(prefix.length)), size, modified));
    }
  }
  for (const file of files) if (folders.has(file.name) && !isUnusable(file.name)) file.name += fileSuffix;
  const entries = [...Array.from(folders, folderEntry), ...files];
  for (const entry of entries) if (isUnusable(entry.name)) entry.type = "special";
  return entries.length > 0 || isMarked ? entries : undefined;
}
