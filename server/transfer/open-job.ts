import type { UndoCounts } from "../../contract/job.ts";
import { bootTime } from "../platform/boot-clock.ts";
import type { Handle } from "../storage/system/handle.ts";
import { addCounts, keepsJobOut, noCounts } from "./journal/fates.ts";
import type { Journal, Stored } from "./journal/journal.ts";
import { toJson } from "./journal/json.ts";
import type { Header, Placed, Status } from "./journal/records.ts";
import { findUnreachable } from "./kept/unreachable.ts";
import type { Workplace } from "./ledger.ts";
import type { TransferPool } from "./pool.ts";
import type { Where } from "./steps/mounts.ts";

/** A job that this process may change: it holds the volume's lock. */
export class OpenJob implements Stored, AsyncDisposable {
  readonly header: Header;
  status: Status;
  readonly pool: TransferPool;
  readonly where: Where;
  readonly journal: Journal;
  /** Steps that are placed, and wait for a sync before the journal may say so. */
  readonly unrecorded: Placed[] = [];
  readonly #jobs: Handle;
  readonly #resources: AsyncDisposable;

  constructor(workplace: Workplace, jobs: Handle, stored: Stored, journal: Journal, resources: AsyncDisposable) {
    this.header = stored.header;
    this.status = stored.status;
    this.pool = workplace.pool;
    this.where = { original: workplace.original, job: journal.folder.handle, id: stored.header.id };
    this.journal = journal;
    this.#jobs = jobs;
    this.#resources = resources;
  }

  async record(change: Partial<Status>): Promise<void> {
    const status = { ...this.status, ...change, at: new Date().toISOString(), bootTime: bootTime() };
    await this.journal.job.append(status);
    this.status = status;
  }

  /** Everything written so far, to the logs or by the threads, is on disk when this returns. */
  async sync(): Promise<void> {
    if (await this.pool.run("syncVolume", { ...this.where, jobs: this.#jobs })) return;
    const { job, staged, placed, undone } = this.journal;
    await Promise.all([job, staged, placed, undone].map((log) => log.sync()));
  }

  /** Syncs, and then records the steps that this has made durable. */
  async commit(): Promise<void> {
    await this.sync();
    for (let step = this.unrecorded[0]; step; step = this.unrecorded[0]) {
      await this.journal.placed.append(step);
      this.unrecorded.shift();
    }
  }

  /**
   * Brings the job to rest from wherever it stopped, be that its end, an error or a crash: finds out what became of
   * the steps under way, drops what is staged, and gives the folders their modes and times.
   */
  async settle(finished: boolean): Promise<void> {
    const { pool, where, journal } = this;
    const recorded = await Array.fromAsync(journal.placed.records(), ({ record }) => record.staged);
    const last = this.unrecorded.at(-1)?.staged ?? recorded.at(-1) ?? -1;
    for await (const { record: staged, offset } of journal.staged.records(Math.max(last, 0))) {
      if (offset <= last) continue;
      this.unrecorded.push(await pool.run("examineStep", { ...where, staged: toJson(staged), offset }));
    }
    await pool.run("clearStaging", { ...where, forGood: finished });
    const counts = noCounts();
    const close = async ({ counts: more, closings, witnesses }: Placed): Promise<void> => {
      addCounts(counts, more);
      if (closings.length > 0) await pool.run("closeFolders", { ...where, closings, witnesses });
    };
    for (const step of this.unrecorded.toReversed()) await close(step);
    for await (const step of journal.placed.backwards()) await close(step);
    await this.commit();
    await journal.placed.sync();
    this.status = { ...this.status, counts };
  }

  /**
   * As `settle`, for an undo that stopped: counts what it had taken back by what is on disk, and gives the entries that
   * it had not reached their modes and flags again.
   */
  async settleUndo(): Promise<void> {
    const { pool, where, journal } = this;
    const undo: UndoCounts = { removed: 0, returned: 0, left: 0 };
    const recorded = new Set<number>();
    for await (const { record } of journal.undone.records()) {
      recorded.add(record.staged);
      addCounts(undo, record.counts);
    }
    for await (const placed of journal.placed.backwards()) {
      if (recorded.has(placed.staged)) continue;
      const step = await pool.run("examineUndo", { ...where, staged: await journal.staged.at(placed.staged), placed });
      if (step.counts.removed + step.counts.returned > 0) await journal.undone.append(step);
      addCounts(undo, step.counts);
      const pending = new Set(step.pending);
      const closings = placed.closings
        .filter((closing) => keepsJobOut(closing) && (pending.has(closing.path) || !closing.flags))
        .map((closing) => ({ ...closing, times: undefined }));
      if (closings.length > 0) await pool.run("closeFolders", { ...where, closings, witnesses: placed.witnesses });
    }
    await this.sync();
    this.status = { ...this.status, undo };
  }

  /** Lets the job write into its read-only folders again, and move what it has protected. */
  async reopenFolders(): Promise<void> {
    for await (const { record } of this.journal.placed.records()) {
      const [closings, witnesses] = [record.closings.filter(keepsJobOut), record.witnesses];
      if (closings.length > 0) await this.pool.run("openFolders", { ...this.where, closings, witnesses });
    }
  }

  /** The last word on a run. What it reports must be on disk already. */
  async end(change: Partial<Status>): Promise<void> {
    const measured = await this.pool.run("measureKept", this.where);
    // What lies on a filesystem that is away can't be measured, and is kept all the same.
    const isPartial = (await findUnreachable(this.pool, this.where, this.journal)).length > 0;
    await this.record({ ...change, keptBytes: isPartial ? Math.max(measured, this.status.keptBytes) : measured });
    await this.journal.job.sync();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#resources[Symbol.asyncDispose]();
  }
}
