import type { Volume } from "../storage/volume/volume.ts";
import type { Spool } from "../transfer/incoming.ts";
import { Catalog } from "./catalog.ts";
import type { Database } from "./database.ts";
import type { Disk, FolderThreads } from "./disk/disk.ts";
import type { Facts, Spot } from "./disk/reading.ts";
import type { Draft } from "./draft.ts";
import { S3Error } from "./errors.ts";
import { reconcile } from "./history.ts";
import { flawOf, isFolderKey, pathOfKey } from "./keys.ts";
import type { BucketRecord, BucketSettings, NewObject, Version } from "./model.ts";
import { Turns } from "./turns.ts";

/** Throws to call a write off. It sees the version that would be replaced or removed, in the write's own turn. */
export type Condition = (version: Version | undefined) => void;

export interface Put {
  key: string;
  draft: Draft;
  object: NewObject;
  /** Such as "ObjectCreated:Copy". */
  eventName: string;
  condition?: Condition | undefined;
  /** If it aborts while the change still waits, the change is not made. */
  signal?: AbortSignal | undefined;
}

export interface Removal {
  key: string;
  versionId?: string | undefined;
  username: string | null;
  bypassesGovernance?: boolean | undefined;
  eventName?: string | undefined;
  condition?: Condition | undefined;
  /** If it aborts while the change still waits, the change is not made. */
  signal?: AbortSignal | undefined;
}

export interface ObjectEvent {
  bucket: Bucket;
  key: string;
  name: string;
  version: Version;
  username: string | null;
}

export interface Surroundings {
  database: Database;
  disk: Disk;
  onEvent(event: ObjectEvent): void;
}

/** A folder tree as an S3 bucket. Its two kinds read alike, and differ in what a write keeps. */
export abstract class Bucket {
  abstract readonly location: Volume;
  /** Where content waits until it is whole. */
  abstract readonly spool: Spool;
  readonly name: string;
  readonly owner: string | null;
  readonly created: number;
  readonly catalog: Catalog;
  readonly disk: Disk;
  readonly turns = new Turns();
  readonly #surroundings: Surroundings;
  #record: BucketRecord;
  #isGone = false;

  constructor(record: BucketRecord, surroundings: Surroundings) {
    ({ name: this.name, owner: this.owner, created: this.created } = record);
    this.catalog = new Catalog(surroundings.database, record.id);
    this.disk = surroundings.disk;
    this.#surroundings = surroundings;
    this.#record = record;
  }

  /** The object is on disk when this resolves. */
  abstract put(put: Put): Promise<Version>;
  /** Answers the delete marker that it made, or the version that it removed. */
  abstract remove(removal: Removal): Promise<Version | undefined>;
  /** Changes what is recorded of the version that `pick` chooses. */
  abstract amend(key: string, pick: (versions: Version[]) => Version, change: Amendment): Promise<Version>;
  /** Drops records that no longer tell anything. */
  abstract tidy(key: string): Promise<void>;
  /** Where the content of a version lies that is not the latest. */
  abstract keptSpot(version: Version): Spot | undefined;

  get settings(): BucketSettings {
    return this.#record.settings;
  }

  /** For reading its folder. It fails while that is down. */
  get threads(): FolderThreads {
    return this.disk.on(this.location.folder.lastAccess());
  }

  /** A slow request can outlast its bucket, and by then the name and the folder may be another user's. */
  retire(): void {
    this.#isGone = true;
  }

  get isGone(): boolean {
    return this.#isGone;
  }

  requirePresent(): void {
    if (this.#isGone) throw new S3Error("NoSuchBucket", `The bucket ${this.name} was deleted during this request.`);
  }

  async configure(change: Partial<BucketSettings>): Promise<void> {
    this.requirePresent();
    const record = { ...this.#record, settings: { ...this.settings, ...change } };
    const { database } = this.#surroundings;
    database.statement("REPLACE INTO buckets VALUES (?, ?)").run(this.name, JSON.stringify(record));
    this.#record = record;
    await database.flush();
  }

  /** A folder has no content, so it has no versions. */
  isVersioned(key: string): boolean {
    return this.settings.versioning !== undefined && !isFolderKey(key);
  }

  /** Undefined for a key that can't be a path. */
  spotOf(key: string): (Spot & { type: "file" | "folder" }) | undefined {
    const { root } = this.location;
    if (flawOf(key, root.isNfs)) return undefined;
    return { root, path: pathOfKey(key), type: isFolderKey(key) ? "folder" : "file" };
  }

  async look(key: string): Promise<Facts | undefined> {
    const spot = this.spotOf(key);
    return spot && this.threads.reads.run("look", spot);
  }

  /** Newest first. It is exact only in the key's turn. */
  async versions(key: string): Promise<Version[]> {
    const file = await this.look(key);
    return reconcile(this.catalog.versions(key), file, this.isVersioned(key));
  }

  protected announce(event: Omit<ObjectEvent, "bucket">): void {
    this.#surroundings.onEvent({ ...event, bucket: this });
  }
}

export type Amendment = (version: Version) => Partial<Pick<Version, "tags" | "acl" | "retention" | "hold">>;

export function toVersion({ key, draft, object }: Put, versionId: string): Version {
  const { size, modified } = draft;
  if (isFolderKey(key) && size > 0) {
    const message = "A key that ends with a slash is a folder here, and can't have content. Use another key.";
    throw new S3Error("InvalidArgument", message);
  }
  return { ...object, versionId, isMarker: false, size, modified, since: Date.now() };
}

export function currentOf([latest]: Version[]): Version | undefined {
  return latest?.isMarker ? undefined : latest;
}
