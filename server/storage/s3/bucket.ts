import type { Entry, EntryPage } from "../../../contract/entry.ts";
import { messageOf, SalvorError } from "../../../contract/errors.ts";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { baseName, displayName, parentPath, pathNames } from "../../../contract/names.ts";
import { healthSeconds, healthy, unreachable } from "../health.ts";
import type { Location, OpenFile, PageRequest } from "../location.ts";
import { isHidden, requireVisible } from "../volume/hidden.ts";
import { emptyRestorePoint } from "../volume/troubles.ts";
import type { Asking, Endpoint } from "./endpoint.ts";
import { unlessAbsent } from "./failures.ts";
import { fileSuffix, folderKeyOf, isUnusable, keyOf, whyNoKey } from "./keys.ts";
import { entriesUnder, fileEntry, folderEntry, inUse, type KeyPage, type KeyRange, keyPages } from "./listing.ts";
import { ObjectFile, type StoredObject } from "./object-file.ts";
import { SortedPages } from "./pages.ts";
import { Usage } from "./usage.ts";

export interface BucketOptions {
  endpoint: Endpoint;
  name: string;
  /** Empty, or with a slash at its end. */
  prefix: string;
  quotaBytes?: number | undefined;
  /** Ends what goes on in the background. */
  closed: AbortSignal;
}

function notFound(path: string): SalvorError {
  return new SalvorError("NotFound", `"${displayName(path)}" is not here. List its folder to see what is.`);
}

function reading(path: string, signal: AbortSignal): Asking {
  return { subject: path === "" ? "The bucket can't be read" : `"${displayName(path)}" can't be read`, signal };
}

/** The file's own time, which rclone and Salvor store in seconds as `x-amz-meta-mtime`. */
function storedTime(seconds = ""): Date | undefined {
  return /^\d{1,11}(\.\d+)?$/.test(seconds) ? new Date(Math.floor(Number(seconds) * 1000 + 0.001)) : undefined;
}

/** A bucket, or a prefix in one, as a location. It only reads: every write is a job. */
export class Bucket implements Location {
  readonly info: LocationInfo;
  readonly endpoint: Endpoint;
  readonly name: string;
  readonly #options: BucketOptions;
  readonly #pages = new SortedPages();
  readonly #usage = new Usage();
  #checking: Promise<Health> | undefined;

  constructor(info: LocationInfo, options: BucketOptions) {
    this.info = info;
    this.endpoint = options.endpoint;
    this.name = options.name;
    this.#options = options;
  }

  /** Where it really is. An admin can point an id somewhere else. */
  get address(): string {
    return `${this.endpoint.options.url} ${this.name}/${this.#options.prefix}`;
  }

  /** Undefined for a path that can't be a key. */
  keyIfAny(path: string): string | undefined {
    return whyNoKey(this.#options.prefix, path) ? undefined : keyOf(this.#options.prefix, path);
  }

  /** How a request names the object at a path. */
  object(path: string): { Bucket: string; Key: string } {
    requireVisible(path, false);
    const Key = keyOf(this.#options.prefix, path);
    // These would address the bucket itself, or a folder's marker.
    if (Key === "" || Key.endsWith("/")) {
      throw new SalvorError("BadRequest", `"${displayName(path)}" is a folder, not a file. Choose a file.`);
    }
    return { Bucket: this.name, Key };
  }

  /** The empty object that keeps a folder there while nothing is in it. */
  marker(path: string): { Bucket: string; Key: string } {
    requireVisible(path, false);
    return { Bucket: this.name, Key: folderKeyOf(this.#options.prefix, path) };
  }

  async head(path: string, signal: AbortSignal): Promise<StoredObject | undefined> {
    if (this.#cannotExist(path)) return undefined;
    const object = this.object(path);
    const found = await this.endpoint
      .ask(reading(path, signal), (s3, options) => s3.headObject(object, options))
      .catch(unlessAbsent);
    if (!found) return undefined;
    const modified = storedTime(found.Metadata?.mtime) ?? found.LastModified ?? new Date(0);
    const entry = fileEntry(baseName(path), found.ContentLength ?? 0, modified);
    const { ETag: etag = "", VersionId: version, LastModified } = found;
    const { ContentType, ContentEncoding, ContentDisposition, CacheControl, Metadata } = found;
    const description = { ContentType, ContentEncoding, ContentDisposition, CacheControl, Metadata };
    return { ...object, entry, etag, version, description, storedAt: LastModified?.toISOString() };
  }

  /** An empty folder is one that has only its marker. */
  async folderState(path: string, signal: AbortSignal): Promise<"absent" | "empty" | "filled"> {
    if (path.endsWith(fileSuffix) || this.#cannotExist(path)) return "absent";
    let isMarked = path === "";
    for await (const { objects } of this.#keys(path, { MaxKeys: 2 }, reading(path, signal))) {
      if (objects.some(({ key }) => key !== this.marker(path).Key)) return "filled";
      isMarked ||= objects.length > 0;
    }
    return isMarked ? "empty" : "absent";
  }

  async hasFolder(path: string, signal: AbortSignal): Promise<boolean> {
    return (await this.folderState(path, signal)) !== "absent";
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    if (isUnusable(baseName(path))) {
      const listed = (await this.#entries(parentPath(path), signal)).find(({ name }) => name === baseName(path));
      if (listed) return listed;
    } else {
      if (await this.hasFolder(path, signal)) return folderEntry(baseName(path));
      const object = await this.head(path, signal);
      if (object) return object.entry;
    }
    throw notFound(path);
  }

  list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    return this.#pages.page(path, page, () => this.#entries(path, signal));
  }

  async openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    const object = path === "" ? undefined : await this.head(path, signal);
    if (object) return new ObjectFile(this.endpoint, object);
    if (!(await this.hasFolder(path, signal))) throw notFound(path);
    const message = `"${displayName(path)}" is a folder, not a file. Download it as an archive instead.`;
    throw new SalvorError("BadRequest", message);
  }

  /** Those who ask at the same time share one check, so a dead server collects no queue of them. */
  health(signal: AbortSignal): Promise<Health> {
    signal.throwIfAborted();
    this.#checking ??= this.#check().finally(() => {
      this.#checking = undefined;
    });
    return this.#checking;
  }

  /** False too where the server, or the keys, don't allow the question. */
  async isVersioned(signal: AbortSignal, seconds?: number): Promise<boolean> {
    try {
      const { Status } = await this.endpoint.ask({ ...reading("", signal), seconds }, (s3, options) =>
        s3.getBucketVersioning({ Bucket: this.name }, options),
      );
      return Status === "Enabled";
    } catch (error) {
      if (error instanceof SalvorError && error.kind !== "Unavailable") return false;
      throw error;
    }
  }

  async #check(): Promise<Health> {
    const { closed, quotaBytes = null } = this.#options;
    try {
      const [usedBytes, canUndo] = await Promise.all([
        this.#usage.measure(this.#keys("", {}, { ...reading("", closed), seconds: healthSeconds })),
        this.info.writable && this.isVersioned(closed, healthSeconds).catch(() => null),
      ]);
      const mayBeEmpty = this.info.role === "restored" && usedBytes === 0;
      const isEmpty = mayBeEmpty && (await this.folderState("", closed)) !== "filled";
      const trouble = isEmpty && { problem: "empty" as const, message: emptyRestorePoint(this.info.name).message };
      return { ...healthy, ...trouble, usedBytes, totalBytes: quotaBytes, canUndo };
    } catch (error) {
      return unreachable(messageOf(error));
    }
  }

  #keys(path: string, range: Partial<KeyRange>, asking: Asking): AsyncGenerator<KeyPage> {
    return keyPages(this.endpoint, { Bucket: this.name, Prefix: this.marker(path).Key, ...range }, asking);
  }

  /** An unusable key does exist, and asking for it says why it can't be used. */
  #cannotExist(path: string): boolean {
    return this.keyIfAny(path) === undefined && !pathNames(path).some(isUnusable);
  }

  async *#listing(path: string, signal: AbortSignal): AsyncGenerator<KeyPage> {
    const asking = reading(path, signal);
    for await (const page of this.#keys(path, { Delimiter: "/" }, asking)) {
      // With versions on, versitygw goes on listing a folder whose objects have all been deleted.
      const mayLinger = page.folders.length > 0 && this.endpoint.software === "VERSITYGW";
      if (!mayLinger || !(await this.isVersioned(signal))) yield page;
      else yield { ...page, folders: await inUse(this.endpoint, this.name, page.folders, asking) };
    }
  }

  async #entries(path: string, signal: AbortSignal): Promise<Entry[]> {
    const entries =
      path.endsWith(fileSuffix) || this.#cannotExist(path)
        ? undefined
        : await entriesUnder(this.marker(path).Key, this.#listing(path, signal));
    if (path === "") return (entries ?? []).filter(({ name }) => !isHidden(name, true, false));
    if (entries) return entries;
    if (!(await this.head(path, signal))) throw notFound(path);
    throw new SalvorError("BadRequest", `"${displayName(path)}" is not a folder, so it has no entries.`);
  }
}

export function bucketOf(location: Location): Bucket {
  if (location instanceof Bucket) return location;
  throw new SalvorError("BadRequest", `The location ${location.info.id} is not a bucket. Choose a bucket.`);
}
