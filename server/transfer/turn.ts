import { constants } from "node:fs";
import { lstat, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import { systemName } from "../storage/system/handle.ts";
import { hasCode, isDenied } from "../storage/system/reasons.ts";
import { expiryOf } from "./describe.ts";
import { Directory } from "./journal/directory.ts";
import { openJournal, type Stored } from "./journal/journal.ts";
import { files, folders, jobIdPattern, purgedPrefix, uploadPrefix, volumeLock } from "./journal/layout.ts";
import { isUnfinished, noSuchJob, openJobsFolder, readOwnJob, type Workplace } from "./ledger.ts";
import { tryLock } from "./lock.ts";
import { OpenJob } from "./open-job.ts";

const pollMilliseconds = 50;
const staleUploadMilliseconds = 24 * 3600 * 1000;

export async function isStaleUpload(path: string | Buffer): Promise<boolean> {
  const stats = await lstat(path).catch(() => undefined);
  return stats !== undefined && stats.mtimeMs < Date.now() - staleUploadMilliseconds;
}

/** Runs `use` on `.salvor`, making it first. The last job's purge may remove it at any moment, so this tries again. */
export async function withJobsFolder<T>(
  { pool, original }: Workplace,
  signal: AbortSignal,
  use: (jobs: Directory) => Promise<T | undefined>,
): Promise<{ jobs: Directory; result: T }> {
  for (;;) {
    signal.throwIfAborted();
    await using unlessUsed = new AsyncDisposableStack();
    try {
      await pool.run("makeJobsFolder", original);
      const jobs = unlessUsed.use(await openJobsFolder(original));
      const result = jobs && (await use(jobs));
      if (jobs && result !== undefined) {
        unlessUsed.move();
        return { jobs, result };
      }
    } catch (error) {
      if (!hasCode(error, "ENOENT") || !(await lstat(systemName(original.directory)).catch(() => false))) throw error;
    }
    await sleep(pollMilliseconds);
  }
}

/** The right to change a volume. Jobs take turns, in one process or in many. */
export class Turn implements AsyncDisposable {
  readonly jobs: Directory;
  readonly #workplace: Workplace;
  readonly #lock: AsyncDisposable;

  private constructor(workplace: Workplace, jobs: Directory, lock: AsyncDisposable) {
    this.#workplace = workplace;
    this.jobs = jobs;
    this.#lock = lock;
  }

  /** Waits for the volume, then clears up after whoever had it last. */
  static async take(workplace: Workplace, signal: AbortSignal, onWait: () => void = () => {}): Promise<Turn> {
    const { jobs, result: lock } = await withJobsFolder(workplace, signal, async (folder) => {
      const held = await tryLock(workplace.pool, folder, volumeLock);
      if (!held) onWait();
      return held;
    });
    await using unlessReady = new AsyncDisposableStack();
    const turn = unlessReady.use(new Turn(workplace, jobs, lock));
    await turn.#clearUp();
    unlessReady.move();
    return turn;
  }

  async #clearUp(): Promise<void> {
    const names = await this.jobs.names();
    // All are read before any is touched: one in a newer format stops everything.
    const jobs = new Map<string, Stored | undefined>();
    for (const id of names.filter((name) => jobIdPattern.test(name))) jobs.set(id, await readOwnJob(this.jobs, id));
    for (const name of names) {
      try {
        const stored = jobs.get(name);
        if (stored && isUnfinished(stored.status)) await this.#recover(stored);
        else if (await this.#isRubbish(name, stored)) await this.remove(name);
      } catch (error) {
        // Another user's job is theirs to clear up.
        if (!isDenied(error) && !(error instanceof SalvorError && error.kind === "Forbidden")) throw error;
      }
    }
  }

  async #isRubbish(name: string, stored: Stored | undefined): Promise<boolean> {
    if (stored) return expiryOf(stored) <= Date.now();
    if (name.startsWith(uploadPrefix)) return isStaleUpload(this.jobs.path(name));
    if (!jobIdPattern.test(name)) return name.startsWith(purgedPrefix);
    // A job that died before its first record has done nothing. One whose log was damaged later may hold kept files.
    await using folder = await Directory.open(this.jobs.handle, name);
    await using kept = await Directory.open(folder.handle, folders.kept).catch(() => undefined);
    return !kept || (await kept.names()).length === 0;
  }

  /** Settles a job whose process died, before another job changes what it left. */
  async #recover(stored: Stored): Promise<void> {
    await using job = await this.#open(stored);
    await (stored.status.undo ? job.settleUndo() : job.settle(false));
    await job.end({ state: "interrupted" });
  }

  async #open(stored: Stored): Promise<OpenJob> {
    await using resources = new AsyncDisposableStack();
    const journal = resources.use(await openJournal(this.jobs.handle, stored.header.id, "write"));
    await this.#requireOwn(stored.header.id, await journal.folder.owner());
    // Only a reader that asks whether the job is alive can hold this lock now, and not for long.
    while (!resources.use(await tryLock(this.#workplace.pool, journal.folder, files.lock))) await sleep(5);
    return new OpenJob(this.#workplace, this.jobs.handle, stored, journal, resources.move());
  }

  /** A journal says what to read and whom to give it to, so root must not act on one that another user wrote. */
  async #requireOwn(id: string, owner: number): Promise<void> {
    if (process.geteuid?.() !== 0 || owner === 0) return;
    // A network filesystem may give root's own files to another user.
    const probe = `${uploadPrefix}probe`;
    await rm(this.jobs.path(probe), { force: true });
    await using file = await this.jobs.openFile(probe, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL);
    const { uid } = await file.stat();
    await rm(this.jobs.path(probe));
    if (uid !== owner)
      throw new SalvorError("Forbidden", `Job ${id} belongs to user ${owner}: run Salvor as that user.`);
  }

  async create(stored: Stored): Promise<OpenJob> {
    await using unlessMade = new AsyncDisposableStack();
    unlessMade.defer(() => this.remove(stored.header.id));
    await this.#workplace.pool.run("makeJob", { jobs: this.jobs.handle, id: stored.header.id });
    const job = unlessMade.use(await this.#open(stored));
    await job.journal.job.append(stored.header);
    await job.record({ state: "running" });
    unlessMade.move();
    return job;
  }

  async read(id: string): Promise<Stored> {
    const stored = await readOwnJob(this.jobs, id);
    if (!stored) throw noSuchJob(id);
    return stored;
  }

  async open(id: string): Promise<OpenJob> {
    return this.#open(await this.read(id));
  }

  remove(name: string): Promise<void> {
    return this.#workplace.pool.run("removeJob", { original: this.#workplace.original, jobs: this.jobs.handle, name });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await using _jobs = this.jobs;
    await using _lock = this.#lock;
    await this.#workplace.pool.run("tidyJobsFolder", { root: this.#workplace.original, jobs: this.jobs.handle });
  }
}
