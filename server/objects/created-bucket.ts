/**
 * A bucket that a client created. A write goes in this order, so that a kill at any point leaves the old object or
 * the new one, each with its own metadata:
 *
 * 1. The content is written and synced as a draft, out of sight.
 * 2. With versioning, the old file and the draft each get a second hard link in the yard.
 * 3. The new record is stored beside the old ones, and synced.
 * 4. One rename puts the draft at its path, and the folder is synced.
 * 5. The records and links of what was replaced go.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { displayName, parentPath } from "../../contract/names.ts";
import { jobsFolder } from "../storage/volume/hidden.ts";
import type { Volume } from "../storage/volume/volume.ts";
import type { Spool } from "../transfer/incoming.ts";
import { type Amendment, Bucket, currentOf, type Put, type Removal, type Surroundings, toVersion } from "./bucket.ts";
import type { Spot } from "./disk/reading.ts";
import { deleteMarker, describes, newVersionId, nullVersion } from "./history.ts";
import { isFolderKey, pathOfKey } from "./keys.ts";
import { defaultRetention, lockOf, requireUnlocked } from "./locks.ts";
import type { BucketRecord, Version } from "./model.ts";
import type { Yard } from "./yard.ts";

export class CreatedBucket extends Bucket {
  readonly location: Volume;
  readonly spool: Spool;
  readonly #yard: Yard;
  #writes = 0;

  constructor(record: BucketRecord, surroundings: Surroundings, yard: Yard, location: Volume) {
    super(record, surroundings);
    this.location = location;
    this.spool = yard;
    this.#yard = yard;
  }

  get isBeingWritten(): boolean {
    return this.#writes > 0;
  }

  keptSpot({ kept }: Version): Spot | undefined {
    return kept === undefined ? undefined : this.#yard.keptSpot(kept);
  }

  /** Why a job may not replace or remove `path`. */
  lockOn(path: string): string | undefined {
    const key = this.settings.lock && this.catalog.lockedKey(path);
    const version = key === undefined ? undefined : this.catalog.newest(key);
    return version && `Object lock forbids this: "${displayName(key ?? "")}" ${lockOf(version, false)}.`;
  }

  put(put: Put): Promise<Version> {
    const { key, draft, object, eventName, condition } = put;
    return this.#write(key, async () => {
      put.signal?.throwIfAborted();
      const before = await this.#settle(key);
      condition?.(currentOf(before));
      const version = toVersion(put, this.#nextVersionId(key));
      const incoming = this.#yard.incomingSpot(draft.name);
      if (this.isVersioned(key)) {
        version.retention ??= defaultRetention(this.settings);
        version.kept = await this.#keep(incoming);
      }
      try {
        this.catalog.save(key, [version, ...before]);
        await this.catalog.flush();
        await this.#place(key, incoming);
      } catch (error) {
        await this.#record(key, before, [version]);
        await this.#prune(key);
        throw error;
      }
      await this.#supersede(key, version, before);
      this.announce({ key, name: eventName, version, username: object.writer });
      return version;
    });
  }

  remove(removal: Removal): Promise<Version | undefined> {
    const { key, versionId, username, eventName = "ObjectRemoved", condition } = removal;
    return this.#write(key, async () => {
      removal.signal?.throwIfAborted();
      const before = await this.#settle(key);
      const target = versionId === undefined ? before[0] : before.find((one) => one.versionId === versionId);
      condition?.(target);
      // A condition says which object is meant, and there is none to mark.
      if (condition && !target) return undefined;
      const isMarked = versionId === undefined && this.isVersioned(key) && this.spotOf(key) !== undefined;
      const version = isMarked ? deleteMarker(this.#nextVersionId(key), username) : target;
      if (!version) return undefined;
      if (isMarked) {
        await this.#expose(key, undefined);
        await this.#supersede(key, version, before);
      } else {
        requireUnlocked(version, removal.bypassesGovernance ?? false);
        const isLatest = version === before[0];
        const dropped = [version, ...(isLatest ? await this.#lostAtTop(before.slice(1)) : [])];
        const rest = before.filter((one) => !dropped.includes(one));
        if (isLatest) await this.#expose(key, currentOf(rest));
        await this.#record(key, rest, dropped);
      }
      await this.catalog.flush();
      await this.#prune(key);
      this.announce({ key, name: `${eventName}:${isMarked ? "DeleteMarkerCreated" : "Delete"}`, version, username });
      return version;
    });
  }

  amend(key: string, pick: (versions: Version[]) => Version, change: Amendment): Promise<Version> {
    return this.#write(key, async () => {
      const versions = await this.#settle(key);
      const version = pick(versions);
      Object.assign(version, change(version));
      this.catalog.save(key, versions);
      await this.catalog.flush();
      return version;
    });
  }

  tidy(key: string): Promise<void> {
    return this.turns.take(key, async () => {
      // An undo may bring back the file that a record is about.
      const mayReturn = !this.isVersioned(key) && existsSync(join(this.location.root.directory, jobsFolder));
      if (!this.isGone && !mayReturn) this.catalog.save(key, await this.#settle(key));
    });
  }

  #write<T>(key: string, work: () => Promise<T>): Promise<T> {
    return this.turns.take(key, async () => {
      this.requirePresent();
      this.#writes++;
      try {
        return await work();
      } finally {
        this.#writes--;
      }
    });
  }

  /** The first versions whose files were edited in place or removed. None of those can become the latest again. */
  async #lostAtTop(versions: Version[]): Promise<Version[]> {
    for (const [at, version] of versions.entries()) {
      const spot = this.keptSpot(version);
      const file = spot && (await this.disk.reads.run("look", { ...spot, type: "file" }));
      if (version.isMarker || (file && describes(version, file))) return versions.slice(0, at);
    }
    return versions;
  }

  #nextVersionId(key: string): string {
    return this.isVersioned(key) && this.settings.versioning === "Enabled" ? newVersionId() : nullVersion;
  }

  /** The key's versions, with the latest made safe from an overwrite. */
  async #settle(key: string): Promise<Version[]> {
    const versions = await this.versions(key);
    const current = currentOf(versions);
    if (!current || current.kept !== undefined || !this.isVersioned(key)) return versions;
    if (current.writer === null) current.retention ??= defaultRetention(this.settings);
    current.kept = await this.#keep({ root: this.location.root, path: key });
    this.catalog.save(key, versions);
    await this.catalog.flush();
    return versions;
  }

  async #keep(from: Spot): Promise<string> {
    const name = newVersionId();
    await this.disk.writes.run("link", { from, to: this.#yard.keptSpot(name) });
    return name;
  }

  #place(key: string, from: Spot): Promise<void> {
    const to = { root: this.location.root, path: pathOfKey(key) };
    const { writes } = this.disk;
    return isFolderKey(key) ? writes.run("makeFolders", to) : writes.run("place", { from, to, replaces: true });
  }

  /** Makes the key's path hold this version, or nothing. */
  async #expose(key: string, version: Version | undefined): Promise<void> {
    const from = version && this.keptSpot(version);
    const spot = this.spotOf(key);
    if (!from) return void (spot && (await this.disk.writes.run("remove", spot)));
    const name = newVersionId();
    try {
      await this.disk.writes.run("link", { from, to: this.#yard.incomingSpot(name) });
      await this.#place(key, this.#yard.incomingSpot(name));
    } finally {
      await this.spool.remove(name);
    }
  }

  #supersede(key: string, version: Version, before: Version[]): Promise<void> {
    const replaced = before.filter(({ versionId }) => versionId === version.versionId);
    return this.#record(key, [version, ...before.filter((one) => !replaced.includes(one))], replaced);
  }

  async #record(key: string, versions: Version[], dropped: Version[]): Promise<void> {
    this.catalog.save(key, versions);
    for (const { kept } of dropped) {
      if (kept === undefined) continue;
      // No record may outlive its content.
      await this.catalog.flush();
      await this.#yard.removeKept(kept);
    }
  }

  /** A folder that was only made for its keys goes with the last of them. */
  async #prune(key: string): Promise<void> {
    const { root } = this.location;
    for (let path = parentPath(pathOfKey(key)); path !== ""; path = parentPath(path)) {
      if (this.catalog.newest(`${path}/`)) return;
      if (!(await this.disk.writes.run("remove", { root, path, type: "folder" }))) return;
    }
  }
}
