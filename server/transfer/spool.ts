/** Where uploads wait until they are whole. */
import { hash } from "node:crypto";
import { constants } from "node:fs";
import { type FileHandle, lstat, mkdir, open, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import type { Spool } from "./incoming.ts";
import { uploadPrefix } from "./journal/layout.ts";
import { openJobsFolder, type Workplace } from "./ledger.ts";
import { volumeError } from "./run.ts";
import { isStaleUpload, Turn, withJobsFolder } from "./turn.ts";

export function spoolName(name: string): string {
  if (!/^[\w.-]{1,200}$/.test(name)) throw new SalvorError("NotFound", "There is no such upload. Start it again.");
  return uploadPrefix + name;
}

const absent = (): Error => Object.assign(new Error("There is no such upload."), { code: "ENOENT" });

/** In `.salvor`, so that a job can take a file by a rename. */
export class VolumeSpool implements Spool {
  readonly #workplace: () => Promise<Workplace>;

  /** `workplace` is asked each time, since an upload can outlast the folder that was at the volume's path. */
  constructor(workplace: () => Promise<Workplace>) {
    this.#workplace = workplace;
  }

  async open(name: string, flags: number): Promise<FileHandle> {
    const workplace = await this.#workplace();
    const { original } = workplace;
    if (flags & constants.O_CREAT) {
      const never = new AbortController().signal;
      const made = await withJobsFolder(workplace, never, (folder) => folder.openFile(spoolName(name), flags)).catch(
        (error: unknown) => Promise.reject(volumeError(error, original)),
      );
      await using _jobs = made.jobs;
      return made.result;
    }
    await using jobs = await openJobsFolder(original);
    if (!jobs) throw absent();
    return await jobs.openFile(spoolName(name), flags);
  }

  async remove(name: string): Promise<void> {
    // On a volume that is down, it is left for a later sweep.
    const workplace = await this.#workplace().catch(() => undefined);
    await using jobs = workplace && (await openJobsFolder(workplace.original));
    if (!jobs) return;
    await rm(jobs.path(spoolName(name)), { force: true });
    if ((await jobs.names()).length <= 1) await this.#tidy();
  }

  async sweep(): Promise<void> {
    await using jobs = await openJobsFolder((await this.#workplace()).original);
    for (const name of (await jobs?.names()) ?? []) {
      if (jobs && name.startsWith(uploadPrefix) && (await isStaleUpload(jobs.path(name)))) return await this.#tidy();
    }
  }

  /** Takes a turn only to end it, which removes stale uploads and an empty `.salvor`. A running job will do so too. */
  async #tidy(): Promise<void> {
    await using _turn = await Turn.takeIfFree(await this.#workplace());
  }
}

/** For a bucket. */
export class TemporarySpool implements Spool {
  readonly #folder = join(tmpdir(), `salvor-uploads-${process.geteuid?.()}`);
  readonly #suffix: string;

  constructor(locationId: string) {
    this.#suffix = hash("sha256", locationId).slice(0, 16);
  }

  async open(name: string, flags: number): Promise<FileHandle> {
    await this.#requireOwn();
    return open(this.#path(name), flags, 0o600);
  }

  async remove(name: string): Promise<void> {
    await this.#requireOwn();
    await rm(this.#path(name), { force: true });
  }

  async sweep(): Promise<void> {
    await this.#requireOwn();
    for (const name of await readdir(this.#folder)) {
      if (await isStaleUpload(join(this.#folder, name))) await rm(join(this.#folder, name), { force: true });
    }
  }

  #path(name: string): string {
    return join(this.#folder, `${spoolName(name)}.${this.#suffix}`);
  }

  /** Its name is no secret, so that uploads outlive the process. Another user could have made it first. */
  async #requireOwn(): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    const stats = await lstat(this.#folder);
    if (stats.isDirectory() && stats.uid === process.geteuid?.()) return;
    throw new SalvorError("Unavailable", `${this.#folder} belongs to another user: remove it, or set TMPDIR.`);
  }
}
