/** Changes the restores of rows on one volume. shelved.ts has their format. */
import { constants, fsync } from "node:fs";
import { type FileHandle, mkdir, rename, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { SalvorError } from "../../../contract/errors.ts";
import type { Location } from "../../storage/location.ts";
import { hasCode, isDenied } from "../../storage/system/reasons.ts";
import type { Root } from "../../storage/volume/root.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import { Directory } from "../../transfer/journal/directory.ts";
import { purgedPrefix, uploadPrefix, volumeLock } from "../../transfer/journal/layout.ts";
import { openJobsFolder } from "../../transfer/ledger.ts";
import { tryLock } from "../../transfer/lock.ts";
import { createTransferPool } from "../../transfer/pool.ts";
import { format, lockSuffix, prefix, readRecord, type Shelved } from "./shelved.ts";

const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;
const lockTries = 100;
const lockPauseMilliseconds = 50;

const draftName = (id: string): string => uploadPrefix + prefix + id;
const lockName = (id: string): string => prefix + id + lockSuffix;

export interface Draft extends AsyncDisposable {
  append(lines: string): Promise<void>;
  /** It is on disk when this returns. */
  publish(record: Shelved): Promise<void>;
}

function sync({ handle }: Directory): Promise<void> {
  return promisify(fsync)(handle.fd);
}

async function writeEntry(folder: Directory, record: Shelved): Promise<void> {
  await rm(folder.path("entry.new"), { force: true });
  await using file = await folder.openFile("entry.new", newFile);
  await file.writeFile(JSON.stringify({ format, ...record }));
  await file.sync();
  await rename(folder.path("entry.new"), folder.path("entry"));
  await sync(folder);
}

/** It needs no turn on the volume, since SQLite's own lock orders the restores of a file. */
export class Shelf implements AsyncDisposable {
  readonly #root: Root;
  readonly #held = new AsyncDisposableStack();
  readonly #pool = this.#held.use(createTransferPool());

  constructor(location: Location) {
    this.#root = rootOf(location);
  }

  /** The last job's purge may remove `.salvor` at any moment, so this tries again. */
  async #inJobsFolder<T>(work: (jobs: Directory) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      try {
        await this.#pool.run("makeJobsFolder", this.#root);
        const jobs = this.#held.use(await openJobsFolder(this.#root));
        if (jobs) return await work(jobs);
      } catch (error) {
        if (isDenied(error)) {
          throw new SalvorError(
            "Forbidden",
            "The journal can't be written to .salvor: run Salvor as the volume's owner.",
          );
        }
        if (!hasCode(error, "ENOENT") || tries > 10) throw error;
      }
    }
  }

  /** Undefined if a living process has it. Letting go clears away a draft, and the lock's file unless a doubt is left. */
  tryLock(id: string): Promise<AsyncDisposable | undefined> {
    return this.#inJobsFolder(async (jobs) => {
      await using parts = new AsyncDisposableStack();
      parts.defer(() => this.#tidy(jobs));
      if (!parts.use(await tryLock(this.#pool, jobs, lockName(id)))) return undefined;
      parts.defer(async () => {
        await this.#discard(jobs, draftName(id));
        if (!(await readRecord(this.#root, id))?.committing) await rm(jobs.path(lockName(id)), { force: true });
      });
      await sync(jobs);
      return parts.move();
    });
  }

  async lock(id: string, signal: AbortSignal): Promise<AsyncDisposable> {
    for (let tries = 0; tries < lockTries; tries++) {
      signal.throwIfAborted();
      const lock = await this.tryLock(id);
      if (lock) return lock;
      await sleep(lockPauseMilliseconds);
    }
    throw new SalvorError("Conflict", `Another Salvor is working on the restore ${id}. Try again when it has ended.`);
  }

  /** The caller has the restore's lock. Until it is published it has an upload's name, which no reader looks at. */
  async draft(id: string): Promise<Draft> {
    const name = draftName(id);
    const jobs = await this.#inJobsFolder((jobs) => mkdir(jobs.path(name), 0o700).then(() => jobs));
    await using parts = new AsyncDisposableStack();
    const folder = parts.use(await Directory.open(jobs.handle, name));
    const rows = parts.use(await folder.openFile("rows", newFile));
    const held = parts.move();
    return {
      append: (lines) => rows.writeFile(lines),
      publish: async (record) => {
        await rows.sync();
        await writeEntry(folder, record);
        await rename(jobs.path(name), jobs.path(prefix + id));
        await sync(jobs);
        await promisify(fsync)(this.#root.fd);
      },
      [Symbol.asyncDispose]: () => held.disposeAsync(),
    };
  }

  async #open(id: string): Promise<Directory> {
    await using jobs = await openJobsFolder(this.#root);
    if (!jobs) throw new SalvorError("NotFound", `The restore ${id} has been purged.`);
    return await Directory.open(jobs.handle, prefix + id);
  }

  async openRows(id: string): Promise<FileHandle> {
    await using folder = await this.#open(id);
    return await folder.openFile("rows", constants.O_RDONLY);
  }

  async update(record: Shelved): Promise<void> {
    await using folder = await this.#open(record.entry.id);
    await writeEntry(folder, record);
  }

  async remove(id: string): Promise<void> {
    await using jobs = await openJobsFolder(this.#root);
    if (!jobs) return;
    await this.#discard(jobs, prefix + id);
    await rm(jobs.path(lockName(id)), { force: true });
    await this.#tidy(jobs);
  }

  async #discard(jobs: Directory, name: string): Promise<void> {
    await this.#pool.run("removeJob", { jobs: jobs.handle, name }).catch((error: unknown) => {
      if (!hasCode(error, "ENOENT")) throw error;
    });
  }

  async #tidy(jobs: Directory): Promise<void> {
    try {
      for (const name of await jobs.names()) {
        if (name.startsWith(purgedPrefix + prefix)) await this.#discard(jobs, name);
      }
      if ((await jobs.names()).some((other) => other !== volumeLock)) return;
      // Whoever has the lock instead tidies up at the end of their turn.
      await using lock = await tryLock(this.#pool, jobs, volumeLock);
      if (lock) await this.#pool.run("tidyJobsFolder", { root: this.#root, jobs: jobs.handle });
    } catch (error) {
      if (!hasCode(error, "ENOENT")) throw error;
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#held.disposeAsync();
  }
}
