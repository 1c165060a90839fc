/** An original or a restore point as a bucket. Whatever replaces or removes a file is a job, so it can be undone. */
import { hasCode } from "../storage/system/reasons.ts";
import { jobsFolder } from "../storage/volume/hidden.ts";
import type { Volume } from "../storage/volume/volume.ts";
import type { Spool } from "../transfer/incoming.ts";
import type { Jobs } from "../transfer/jobs.ts";
import { spoolName } from "../transfer/spool.ts";
import { type Amendment, Bucket, type Put, type Removal, type Surroundings, toVersion } from "./bucket.ts";
import { deleteMarker, describes, nullVersion } from "./history.ts";
import { JobBatches } from "./job-batches.ts";
import { isFolderKey, pathOfKey } from "./keys.ts";
import type { BucketRecord, Version } from "./model.ts";

/** The records of files that were replaced stay, so that an undo brings their metadata back too. */
const maxEarlierRecords = 10;

export class VolumeBucket extends Bucket {
  readonly location: Volume;
  readonly #jobs: Jobs;
  readonly #batches: JobBatches;
  readonly #retentionSeconds: number;

  constructor(
    record: BucketRecord,
    surroundings: Surroundings,
    location: Volume,
    jobs: Jobs,
    retentionSeconds: number,
  ) {
    super(record, surroundings);
    this.location = location;
    this.#jobs = jobs;
    this.#batches = new JobBatches(jobs, location.info.id);
    this.#retentionSeconds = retentionSeconds;
  }

  get spool(): Spool {
    return this.#jobs.spool(this.location.info.id);
  }

  keptSpot(): undefined {
    return undefined;
  }

  put(put: Put): Promise<Version> {
    const { key, draft, object, eventName, condition, signal } = put;
    const write = async (): Promise<Version> => {
      let [current] = await this.versions(key);
      condition?.(current);
      const version = toVersion(put, nullVersion);
      await this.#note(key, version);
      if (!current || isFolderKey(key)) {
        try {
          await this.#create(put);
          this.announce({ key, name: eventName, version, username: object.writer });
          return version;
        } catch (error) {
          // The application may have been quicker. And only a job can copy the file into a mount inside the volume.
          [current] = hasCode(error, "EEXIST") ? await this.versions(key) : [];
          if (current) condition?.(current);
          else if (!hasCode(error, "EXDEV")) throw error;
        }
      }
      const file = { path: key, from: draft.name, size: draft.size, modified: new Date(draft.modified).toISOString() };
      await this.#batches.replace(object.writer ?? "", file, signal);
      return version;
    };
    return this.turns.take(key, write, signal);
  }

  /** A new file destroys nothing, so it needs no job. */
  async #create({ key, draft }: Put): Promise<void> {
    // The body may have taken long to arrive.
    const { root } = await this.location.folder.access();
    const to = { root, path: pathOfKey(key) };
    const from = { root, path: `${jobsFolder}/${spoolName(draft.name)}` };
    const { writes } = this.disk;
    return isFolderKey(key) ? writes.run("makeFolders", to) : writes.run("place", { from, to, replaces: false });
  }

  remove({ key, versionId = nullVersion, username, condition, signal }: Removal): Promise<Version | undefined> {
    const write = async (): Promise<Version | undefined> => {
      const [current] = versionId === nullVersion ? await this.versions(key) : [];
      condition?.(current);
      if (!current) return undefined;
      if (isFolderKey(key)) this.catalog.save(key, []);
      else if (this.catalog.newest(key)) await this.#note(key, deleteMarker(nullVersion, username));
      const type = isFolderKey(key) ? "folder" : "file";
      await this.#batches.delete(username ?? "", { path: pathOfKey(key), type }, signal);
      return current;
    };
    return this.turns.take(key, write, signal);
  }

  amend(key: string, pick: (versions: Version[]) => Version, change: Amendment): Promise<Version> {
    return this.turns.take(key, async () => {
      const version = pick(await this.versions(key));
      const changed = { ...version, ...change(version) };
      await this.#note(key, changed);
      return changed;
    });
  }

  tidy(key: string): Promise<void> {
    return this.turns.take(key, async () => {
      const file = await this.look(key);
      const stored = this.catalog.versions(key);
      const [newest] = stored;
      // A job may have taken the file just now, and its undo must find the record. The marker starts that term.
      if (newest && !newest.isMarker && !(file && describes(newest, file))) {
        return this.catalog.save(key, [deleteMarker(nullVersion, null), ...stored]);
      }
      if ((newest?.since ?? 0) > Date.now() - this.#retentionSeconds * 1000) return;
      this.catalog.save(key, stored.filter((version) => file && describes(version, file)).slice(0, 1));
    });
  }

  async #note(key: string, version: Version): Promise<void> {
    const earlier = this.catalog
      .versions(key)
      .filter(({ isMarker, modified }) => !isMarker && modified !== version.modified);
    this.catalog.save(key, [version, ...earlier.slice(0, maxEarlierRecords)]);
    await this.catalog.flush();
  }
}
