/** The restores of rows on one volume: `.salvor/rows-ID/`, with the files `entry` and `rows`. */
import { constants, fsync } from "node:fs";
import { type FileHandle, mkdir, rename, rm } from "node:fs/promises";
import { promisify } from "node:util";
import { z } from "zod";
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
import { isStaleUpload } from "../../transfer/turn.ts";
import { StoredEntry } from "../stored-entry.ts";

const format = 1;
const prefix = "rows-";
const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

const Shelved = z.object({
  path: z.string(),
  entry: StoredEntry,
  /** The lines of `rows` that the last undo left. */
  pending: z.array(z.number()).nullable(),
});
export type Shelved = z.output<typeof Shelved>;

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

/** Undefined for one that is gone, damaged or another user's. */
async function readEntry(jobs: Directory, name: string): Promise<Shelved | undefined> {
  try {
    await using folder = await Directory.open(jobs.handle, name);
    await using file = await folder.openFile("entry", constants.O_RDONLY);
    const json: unknown = JSON.parse(await file.readFile("utf8"));
    if (z.object({ format: z.number().gt(format) }).safeParse(json).success) {
      throw new SalvorError("Conflict", `.salvor/${name} was written by a newer Salvor. Use that version.`);
    }
    const { data } = Shelved.safeParse(json);
    return data && prefix + data.entry.id === name ? data : undefined;
  } catch (error) {
    if (error instanceof SyntaxError || isDenied(error) || hasCode(error, "ENOENT", "ENOTDIR", "ELOOP"))
      return undefined;
    throw error;
  }
}

export async function readShelf(root: Root): Promise<Shelved[]> {
  await using jobs = await openJobsFolder(root);
  const records: Shelved[] = [];
  for (const name of (await jobs?.names()) ?? []) {
    const record = jobs && name.startsWith(prefix) && (await readEntry(jobs, name));
    if (record) records.push(record);
  }
  return records.sort(
    ({ entry: a }, { entry: b }) => b.createdAt.localeCompare(a.createdAt) || b.id.localeCompare(a.id),
  );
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
  async #makeFolder(name: string): Promise<Directory> {
    for (let tries = 1; ; tries++) {
      try {
        await this.#pool.run("makeJobsFolder", this.#root);
        const jobs = this.#held.use(await openJobsFolder(this.#root));
        if (!jobs) continue;
        await mkdir(jobs.path(name), 0o700);
        return jobs;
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

  /** Until it is published it has an upload's name, under which it is cleared away after a crash. */
  async draft(id: string): Promise<Draft> {
    const name = uploadPrefix + prefix + id;
    const jobs = await this.#makeFolder(name);
    await using parts = new AsyncDisposableStack();
    parts.defer(() => this.#discard(jobs, name));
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
    if (jobs) await this.#discard(jobs, prefix + id);
  }

  async #discard(jobs: Directory, name: string): Promise<void> {
    try {
      await this.#pool.run("removeJob", { jobs: jobs.handle, name });
      for (const other of await jobs.names()) {
        const isDead = other.startsWith(uploadPrefix + prefix) && (await isStaleUpload(jobs.path(other)));
        if (isDead || other.startsWith(purgedPrefix + prefix))
          await this.#pool.run("removeJob", { jobs: jobs.handle, name: other });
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
