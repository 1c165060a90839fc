/** What every run of a job shares: its reports, its errors in the user's words, and how it ends. */
import { codeOf, SalvorError } from "../../contract/errors.ts";
import type { Warning } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import { hasCode, isDenied, isFull, reasonOf } from "../storage/system/reasons.ts";
import type { Root } from "../storage/volume/root.ts";
import { applyPlan } from "./apply.ts";
import { isActive, type Snapshot } from "./describe.ts";
import type { Supply } from "./download.ts";
import type { Directory } from "./journal/directory.ts";
import { entriesIn, noCounts } from "./journal/fates.ts";
import type { Stored } from "./journal/journal.ts";
import { newJobId } from "./journal/layout.ts";
import { type Header, journalFormat } from "./journal/records.ts";
import type { Workplace } from "./ledger.ts";
import type { OpenJob } from "./open-job.ts";
import { filesystemName, spaceAdvice } from "./plan/space.ts";
import { ProgressMeter, reportMilliseconds } from "./progress.ts";
import { stoppedState, toApiError } from "./stopping.ts";
import { Turn } from "./turn.ts";

export interface Watcher {
  /** Aborting stops the job. `stoppedState` says how it is left. */
  signal: AbortSignal;
  /** Called a few times a second, and at each turning point. */
  onUpdate?: ((snapshot: Snapshot) => void) | undefined;
  /** Called if the job has to wait for another. */
  onWait?: (() => void) | undefined;
  /** Called before a restore writes into a database. Throw to call the job off. */
  confirm?: ((warnings: Warning[]) => Promise<void>) | undefined;
}

/** Where a job's content comes from: a volume, or anything else. */
export interface Source {
  root: Root | undefined;
  supply?: Supply | undefined;
}

export function newJob(request: Omit<Header, "format" | "id" | "createdAt">): Stored {
  const createdAt = new Date().toISOString();
  const id = newJobId(createdAt);
  return {
    header: { format: journalFormat, id, createdAt, ...request },
    status: {
      state: "queued",
      at: createdAt,
      planned: null,
      counts: noCounts(),
      undo: null,
      keptBytes: 0,
      warnings: [],
      error: null,
    },
  };
}

/** Reports a job's progress until disposed of. */
export class Reporter implements Disposable {
  readonly meter = new ProgressMeter();
  readonly #job: Stored;
  readonly #watcher: Watcher;
  readonly #timer = setInterval(() => this.report(), reportMilliseconds);

  constructor(job: Stored, watcher: Watcher) {
    this.#job = job;
    this.#watcher = watcher;
  }

  report(): void {
    const { header, status } = this.#job;
    if (isActive(status)) this.#watcher.onUpdate?.({ header, status, progress: this.meter.read() });
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}

/** Rights are checked when a file is opened, so a later refusal is the filesystem's own. */
function refusesOpenFile(error: unknown): boolean {
  const call = error instanceof Error && "syscall" in error ? error.syscall : undefined;
  return hasCode(error, "EPERM") && (call === "read" || call === "write" || call === "close");
}

/** A failed system call on the volume as a whole, as the user should hear of it. Anything else passes through. */
export function volumeError(error: unknown, original: Root): unknown {
  // A volume that fails one call often fails the clean-up too. The first failure names the cause.
  if (error instanceof SuppressedError) return volumeError(error.suppressed, original);
  if (codeOf(error) === undefined || (error instanceof Error && error.name === "AbortError")) return error;
  const cause = `"${displayName(original.directory)}" can't be written to: ${reasonOf(error)}`;
  if (isFull(error)) return new SalvorError("InsufficientStorage", `${cause}; free up space, then try again.`);
  if (hasCode(error, "EROFS")) return new SalvorError("Forbidden", `${cause}; mount it writable, then try again.`);
  if (refusesOpenFile(error)) {
    const advice = 'the journal needs files that can be changed in place (for rclone, "--vfs-cache-mode writes")';
    return new SalvorError("Forbidden", `${cause}; ${advice}.`);
  }
  if (isDenied(error)) return new SalvorError("Forbidden", `${cause}; run Salvor as a user who may write there.`);
  return new SalvorError("Unavailable", `${cause}.`, { cause: error });
}

/** A job that writes to several filesystems is told of the one with the least space. */
async function fullVolumeError({ pool, where, status }: OpenJob): Promise<SalvorError> {
  const { mount, freeBytes } = await pool.run("findFullest", where);
  const needed = Math.max(0, (status.planned?.neededBytes ?? 0) - status.counts.bytes);
  const advice = spaceAdvice("the rest of the job", needed, freeBytes, filesystemName(mount));
  return new SalvorError("InsufficientStorage", `The volume filled up: ${advice}, then resume the job.`);
}

/** Carries out the rest of a planned job, and ends it as done, failed, cancelled or interrupted. */
export async function carryOut(
  job: OpenJob,
  source: Source,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<Snapshot> {
  const { counts } = job.status;
  const total = job.status.planned ?? { entries: 0, bytes: 0 };
  reporter.meter.begin("copying", total, { entries: entriesIn(counts), bytes: counts.bytes });
  reporter.report();
  const stopped = await applyPlan(job, source, reporter.meter.shared, signal).then(
    () => undefined,
    (error: unknown) => ({ error }),
  );
  reporter.meter.finishing();
  await job.settle(!stopped);
  if (!stopped) await job.end({ state: "done" });
  else if (signal.aborted) {
    const state = stoppedState(signal);
    await job.end({ state, error: state === "failed" ? toApiError(signal.reason) : null });
  } else {
    if (isFull(stopped.error) && source.supply?.open) await job.pool.run("dropDownloads", job.where.job);
    const error = isFull(stopped.error) ? await fullVolumeError(job) : volumeError(stopped.error, job.where.original);
    await job.end({ state: "failed", error: toApiError(error) });
  }
  return { header: job.header, status: job.status };
}

/** Runs a new job to its end. One that is refused, or cancelled before it has a plan, throws and leaves no trace. */
export async function runNew(
  workplace: Workplace,
  fresh: Stored,
  source: Source,
  watcher: Watcher,
  writePlan: (job: OpenJob, jobs: Directory, meter: ProgressMeter) => Promise<void>,
): Promise<Snapshot> {
  let planned = false;
  await using turn = await Turn.take(workplace, watcher.signal, watcher.onWait, fresh.header.fromKept ?? undefined);
  await using unlessPlanned = new AsyncDisposableStack();
  unlessPlanned.defer(() => (planned ? undefined : turn.remove(fresh.header.id)));
  await using job = await turn.create(fresh);
  using reporter = new Reporter(job, watcher);
  reporter.report();
  await writePlan(job, turn.jobs, reporter.meter);
  planned = true;
  return await carryOut(job, source, reporter, watcher.signal);
}
