import { constants } from "node:fs";
import { lstat, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import { systemName } from "../storage/system/handle.ts";
import { hasCode, isDenied, isFull } from "../storage/system/reasons.ts";
import { hasExpired } from "./describe.ts";
import { Directory } from "./journal/directory.ts";
import { openJournal, type Stored } from "./journal/journal.ts";
import {
  files,
  folders,
  jobIdPattern,
  openPrefix,
  purgedPrefix,
  timeInId,
  uploadPrefix,
  volumeLock,
} from "./journal/layout.ts";
import { isUnfinished, noSuchJob, openJobsFolder, readOwnJob, type Workplace } from "./ledger.ts";
import { tryLock } from "./lock.ts";
import { OpenJob } from "./open-job.ts";

const pollMilliseconds = 50;
const staleUploadMilliseconds = 24 * 3600 * 1000;

/** How many expired jobs one turn purges, beyond its sample. */
const mostPurges = 100;

/** The newest, the oldest, and some at random, which in time finds those with a shorter retention than the oldest. */
function sampleOf(ids: string[]): string[] {
  if (ids.length <= 10) return ids;
  const start = Math.floor(Math.random() * ids.length);
  return [...ids.slice(-2), ...ids.slice(0, 4), ...ids.slice(start, start + 4)];
}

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
  readonly #needed: string | undefined;
  /** The greatest id on the volume when the turn began. */
  #greatestId = "";

  private constructor(workplace: Workplace, jobs: Directory, lock: AsyncDisposable, needed: string | undefined) {
    this.#needed = needed;
    this.#workplace = workplace;
    this.jobs = jobs;
    this.#lock = lock;
  }

  /** Waits for the volume, then clears up after whoever had it last. The job `needed` stays, even if it has expired. */
  static async take(
    workplace: Workplace,
    signal: AbortSignal,
    onWait: () => void = () => {},
    needed?: string,
  ): Promise<Turn> {
    const { jobs, result: lock } = await withJobsFolder(workplace, signal, async (folder) => {
      const held = await tryLock(workplace.pool, folder, volumeLock);
      if (!held) onWait();
      return held;
    });
    await using unlessReady = new AsyncDisposableStack();
    const turn = unlessReady.use(new Turn(workplace, jobs, lock, needed));
    await turn.#clearUpAll();
    signal.throwIfAborted();
    unlessReady.move();
    return turn;
  }

  /** Undefined while another job has the volume. */
  static async takeIfFree(workplace: Workplace): Promise<Turn | undefined> {
    const busy = new AbortController();
    try {
      return await Turn.take(workplace, busy.signal, () => busy.abort());
    } catch (error) {
      if (error !== busy.signal.reason) throw error;
      return undefined;
    }
  }

  /** Reads the logs of only a few jobs, however many there are: those that are marked as open, and a sample. */
  async #clearUpAll(): Promise<void> {
    const names = await this.jobs.names();
    const ids = names.filter((name) => jobIdPattern.test(name)).sort();
    this.#greatestId = ids.at(-1) ?? "";
    const others = names.filter((name) => !jobIdPattern.test(name));
    const open = others.filter((name) => name.startsWith(openPrefix)).map((name) => name.slice(openPrefix.length));
    // All are read before any is touched: one in a newer format stops everything.
    const read = new Map<string, Stored | undefined>();
    const readAll = async (some: string[]): Promise<void> => {
      for (const id of some) if (!read.has(id)) read.set(id, await readOwnJob(this.jobs, id));
    };
    await readAll([...open, ...sampleOf(ids)]);
    // Format 1 has no marks. Its Salvor refuses a volume with any later job, whose own turn has settled all before it.
    if (!read.values().some((stored) => stored && stored.header.format > 1)) await readAll(ids);
    for (const [id, stored] of read) await this.#clearUp(id, stored);
    for (const name of others) await this.#clearUp(name, undefined);
    // The oldest expire first, as a rule.
    const isDue = (stored: Stored | undefined): boolean => stored !== undefined && hasExpired(stored);
    for (const id of ids.slice(0, read.values().some(isDue) ? mostPurges : 0)) {
      if (read.has(id)) continue;
      const stored = await readOwnJob(this.jobs, id);
      if (!isDue(stored)) break;
      await this.#clearUp(id, stored);
    }
  }

  /** Settles the job if its process died, and purges it if its retention has ended. */
  async clearUp(id: string): Promise<void> {
    await this.#clearUp(id, await readOwnJob(this.jobs, id));
  }

  async #clearUp(name: string, stored: Stored | undefined): Promise<void> {
    try {
      if (stored && isUnfinished(stored.status)) return await this.#recover(stored);
      if (await this.#isRubbish(name, stored)) await this.remove(name);
      else if (stored) await this.#unmark(name);
    } catch (error) {
      if (hasCode(error, "ENOENT") && !stored) return await this.#unmark(name);
      // Another user's job is theirs to clear up.
      if (!isDenied(error) && !(error instanceof SalvorError && error.kind === "Forbidden")) throw error;
    }
  }

  /** A full disk must not prevent an undo. A job that then dies unmarked is settled when it is next listed or opened. */
  async #mark(id: string): Promise<void> {
    try {
      await using _mark = await this.jobs.openFile(openPrefix + id, constants.O_WRONLY | constants.O_CREAT);
    } catch (error) {
      if (!isFull(error)) throw error;
    }
  }

  #unmark(id: string): Promise<void> {
    return rm(this.jobs.path(openPrefix + id), { force: true });
  }

  async #isRubbish(name: string, stored: Stored | undefined): Promise<boolean> {
    if (stored) return name !== this.#needed && hasExpired(stored);
    if (name.startsWith(uploadPrefix)) return isStaleUpload(this.jobs.path(name));
    if (!jobIdPattern.test(name)) return name.startsWith(purgedPrefix);
    // A job that died before its first record has done nothing. One whose log was damaged later may hold kept files.
    await using folder = await Directory.open(this.jobs.handle, name);
    await using kept = await Directory.open(folder.handle, folders.kept).catch(() => undefined);
    return !kept || (await kept.names()).length === 0;
  }

  /** Settles a job whose process died, before another job changes what it left. */
  async #recover(stored: Stored): Promise<void> {
    await using job = await this.#open(stored, { runs: false });
    await (stored.status.undo ? job.settleUndo() : job.settle(false));
    await job.end({ state: "interrupted" });
  }

  /** The job's own lock tells readers that it is running, so it is not taken for one that is only being settled. */
  async #open(stored: Stored, { runs } = { runs: true }): Promise<OpenJob> {
    await using resources = new AsyncDisposableStack();
    const journal = resources.use(await openJournal(this.jobs.handle, stored.header.id, "write"));
    await this.#requireOwn(stored.header.id, await journal.folder.owner());
    // Only a reader that asks whether the job is alive can hold this lock now, and not for long.
    while (runs && !resources.use(await tryLock(this.#workplace.pool, journal.folder, files.lock))) await sleep(5);
    const { id } = stored.header;
    await this.#mark(id);
    resources.defer(() => (isUnfinished(job.status) ? undefined : this.#unmark(id)));
    const job: OpenJob = new OpenJob(this.#workplace, this.jobs.handle, stored, journal, resources.move());
    return job;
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
    const isBehind = timeInId(this.#greatestId) > timeInId(stored.header.id);
    await job.journal.job.append({ ...stored.header, after: isBehind ? this.#greatestId : undefined });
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
    const stored = await this.read(id);
    if (isUnfinished(stored.status)) await this.#recover(stored);
    await using unlessReady = new AsyncDisposableStack();
    const job = unlessReady.use(await this.#open(isUnfinished(stored.status) ? await this.read(id) : stored));
    // A new job's mark is synced with its first step. This one's log is about to say that it runs again.
    await this.jobs.sync();
    unlessReady.move();
    return job;
  }

  async remove(name: string): Promise<void> {
    await this.#workplace.pool.run("removeJob", { original: this.#workplace.original, jobs: this.jobs.handle, name });
    if (jobIdPattern.test(name)) await this.#unmark(name);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await using _jobs = this.jobs;
    await using _lock = this.#lock;
    await this.#workplace.pool.run("tidyJobsFolder", { root: this.#workplace.original, jobs: this.jobs.handle });
  }
}
