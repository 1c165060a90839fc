/** Every bucket of a server: its volumes, and the folders under `--buckets`. */

import { randomUUID } from "node:crypto";
import { type FSWatcher, lstatSync, mkdirSync, readdirSync, rmdirSync, watch } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { firstUser } from "../../contract/access.ts";
import { locationOfCreated } from "../../contract/bucket-names.ts";
import { volumeIdPattern } from "../../contract/connection.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { displayName } from "../../contract/names.ts";
import type { OpenLocations } from "../storage/locations.ts";
import { hasCode } from "../storage/system/reasons.ts";
import { jobsFolder } from "../storage/volume/hidden.ts";
import { Volume } from "../storage/volume/volume.ts";
import type { Jobs } from "../transfer/jobs.ts";
import type { Bucket, Surroundings } from "./bucket.ts";
import { Catalog } from "./catalog.ts";
import { CreatedBucket } from "./created-bucket.ts";
import type { Database } from "./database.ts";
import { S3Error } from "./errors.ts";
import { BucketRecord, BucketSettings } from "./model.ts";
import { abortUpload, allUploads } from "./multipart.ts";
import { VolumeBucket } from "./volume-bucket.ts";
import type { Yard } from "./yard.ts";

const maxCreatedBuckets = 1000;

export interface BucketsOptions extends Omit<Surroundings, "database"> {
  locations: OpenLocations;
  jobs: Jobs;
  retentionSeconds: number;
  readOnly: boolean;
  /** For the volumes. */
  database: Database;
  created: { yard: Yard; database: Database } | undefined;
  onError(error: unknown): void;
}

function isBucketName(name: string): boolean {
  return /^(?!\d+(\.\d+){3}$)(?!.*(\.\.|\.-|-\.))[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(name);
}

function recordIn(database: Database, name: string): BucketRecord | undefined {
  return database.records(BucketRecord, "SELECT record FROM buckets WHERE name = ?", name)[0];
}

async function syncFolder(path: string): Promise<void> {
  await using folder = await open(path);
  await folder.sync();
}

export class Buckets implements Disposable {
  readonly #options: BucketsOptions;
  readonly #volumes = new Map<string, Bucket>();
  readonly #created = new Map<string, { bucket: CreatedBucket; inode: bigint }>();
  readonly #watcher: FSWatcher | undefined;

  constructor(options: BucketsOptions) {
    this.#options = options;
    const { locations, database, jobs, retentionSeconds, created, onError } = options;
    for (const location of locations.all.filter((one) => one instanceof Volume)) {
      const { id, time } = location.info;
      const settings = recordIn(database, id)?.settings ?? BucketSettings.parse({});
      const record = { id, name: id, owner: null, created: time ? Date.parse(time) : Date.now(), settings };
      this.#volumes.set(id, new VolumeBucket(record, options, location, jobs, retentionSeconds));
    }
    this.all();
    try {
      // Only so that the UI sees a new folder before any S3 client asks for it.
      this.#watcher =
        created && watch(created.yard.root.directory, { persistent: false }, (_, name) => this.#heard(name));
      this.#watcher?.on("error", onError);
    } catch (error) {
      onError(error);
    }
  }

  /** By name. */
  all(): Bucket[] {
    const folder = this.#options.created?.yard.root.directory;
    for (const name of new Set([...this.#created.keys(), ...(folder ? readdirSync(folder) : [])])) this.#follow(name);
    const created = Array.from(this.#created.values(), ({ bucket }) => bucket);
    return [...this.#volumes.values(), ...created].sort((one, other) => (one.name < other.name ? -1 : 1));
  }

  find(name: string): Bucket | undefined {
    return this.#volumes.get(name) ?? this.#created.get(name)?.bucket ?? this.#follow(name);
  }

  get(name: string): Bucket {
    const bucket = this.find(name);
    if (!bucket) throw new S3Error("NoSuchBucket", `There is no bucket "${displayName(name)}".`);
    return bucket;
  }

  async create(name: string, owner: string, settings: BucketSettings): Promise<Bucket> {
    const { created } = this.#options;
    if (!isBucketName(name)) {
      const rule = "3 to 63 small letters, digits, dots and dashes, with a letter or digit at each end";
      throw new S3Error("InvalidBucketName", `A bucket's name is ${rule}, and no IP address.`);
    }
    if (!created) throw new S3Error("NotImplemented", "This server can't create buckets. Start it with --buckets DIR.");
    const { yard, database } = created;
    const earlier = recordIn(database, name);
    const leftovers = earlier && new Catalog(database, earlier.id);
    const isTaken = earlier?.owner !== owner && leftovers?.hasHistory;
    const directory = join(yard.root.directory, name);
    if (this.find(name) || volumeIdPattern.test(name) || isTaken || lstatSync(directory, { throwIfNoEntry: false })) {
      throw new S3Error("BucketAlreadyExists", `The name "${name}" is taken. Choose another.`);
    }
    if (this.#created.size >= maxCreatedBuckets) {
      throw new S3Error("TooManyBuckets", `This server holds ${maxCreatedBuckets} buckets. Delete one first.`);
    }
    // The versions of a bucket whose folder was removed by other means come back with it.
    const record = (leftovers?.hasHistory && earlier) || {
      id: randomUUID(),
      name,
      owner,
      created: Date.now(),
      settings,
    };
    if (record !== earlier) leftovers?.clear();
    database.statement("REPLACE INTO buckets VALUES (?, ?)").run(name, JSON.stringify(record));
    mkdirSync(directory);
    const bucket = this.get(name);
    await Promise.all([database.flush(), syncFolder(yard.root.directory)]);
    return bucket;
  }

  async delete(bucket: Bucket): Promise<void> {
    const { created } = this.#options;
    if (!created || !(bucket instanceof CreatedBucket)) {
      throw new S3Error("AccessDenied", `The bucket ${bucket.name} is a volume, and can't be deleted.`);
    }
    const { directory } = bucket.location.root;
    const refuse = (what: string): S3Error => new S3Error("BucketNotEmpty", `The bucket ${bucket.name} ${what}.`);
    const requireEmpty = (): void => {
      bucket.requirePresent();
      if (bucket.isBeingWritten) throw refuse("is being written to. Try again");
      if (bucket.settings.versioning && bucket.catalog.hasHistory) throw refuse("holds versions. Delete those first");
      const names = readdirSync(directory);
      if (names.some((name) => name !== jobsFolder)) throw refuse("is not empty. Delete what is in it first");
      if (names.length > 0)
        throw refuse("keeps files for the undo of its jobs. See them in Activity, or wait until they expire");
    };
    requireEmpty();
    for (const upload of allUploads(bucket)) await abortUpload(bucket, upload.key, upload.id);
    requireEmpty();
    try {
      rmdirSync(directory);
    } catch (error) {
      throw hasCode(error, "ENOTEMPTY") ? refuse("is not empty") : error;
    }
    bucket.catalog.clear();
    created.database.statement("DELETE FROM buckets WHERE name = ?").run(bucket.name);
    this.#follow(bucket.name);
    await Promise.all([created.database.flush(), syncFolder(created.yard.root.directory)]);
  }

  #heard(name: string | null): void {
    try {
      if (name !== null) this.#follow(name);
    } catch (error) {
      this.#options.onError(error);
    }
  }

  /** Brings one name in line with the disk. It does not wait, so no two requests can disagree. */
  #follow(name: string): Bucket | undefined {
    const { created, locations, readOnly } = this.#options;
    if (!created || !isBucketName(name) || volumeIdPattern.test(name)) return undefined;
    const directory = join(created.yard.root.directory, name);
    const stats = lstatSync(directory, { bigint: true, throwIfNoEntry: false });
    const known = this.#created.get(name);
    if (stats?.ino === known?.inode) return known?.bucket;
    const id = locationOfCreated(name);
    known?.bucket.retire();
    this.#created.delete(name);
    locations.removeFolder(id);
    if (!stats?.isDirectory()) return undefined;

    const stored = recordIn(created.database, name);
    const settings = BucketSettings.parse({});
    // Without a record, someone put the folder there by other means.
    const record = stored ?? { id: randomUUID(), name, owner: firstUser, created: Date.now(), settings };
    if (!stored) created.database.statement("INSERT INTO buckets VALUES (?, ?)").run(name, JSON.stringify(record));
    const info: LocationInfo = {
      id,
      name,
      kind: "volume",
      role: "bucket",
      writable: !readOnly,
      original: null,
      time: null,
    };
    const tenure = { owner: record.owner ?? firstUser, lockOn: (path: string) => bucket.lockOn(path) };
    const location = locations.addFolder(info, { ...created.yard.root, directory }, tenure);
    const surroundings = { ...this.#options, database: created.database };
    const bucket: CreatedBucket = new CreatedBucket(record, surroundings, created.yard, location);
    this.#created.set(name, { bucket, inode: stats.ino });
    return bucket;
  }

  [Symbol.dispose](): void {
    this.#watcher?.close();
  }
}
