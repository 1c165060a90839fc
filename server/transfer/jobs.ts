import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { ServerEvent } from "../../contract/event.ts";
import type { Job, JobAction, RestorePlan, RestoreRequest, ResultPage } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import type { Root } from "../storage/volume/root.ts";
import { rootOf } from "../storage/volume/volume.ts";
import { describeJob, isActive, refusal, requireAction, type Snapshot } from "./describe.ts";
import { findJob, listJobs, noSuchJob, type Workplace } from "./ledger.ts";
import { planRestore } from "./plan/planning.ts";
import { createTransferPool } from "./pool.ts";
import { purge, purgeExpired } from "./purge.ts";
import { restore, resume } from "./restore.ts";
import { pageResults, type ResultQuery, readResults } from "./results.ts";
import { newJob } from "./run.ts";
import { type Found, patienceMilliseconds, Runs } from "./runs.ts";
import { save, type Upload } from "./save.ts";
import { undo } from "./undo.ts";

export interface JobsOptions {
  retentionSeconds: number;
  /** The same for each pod of one FileBrowser. */
  instance?: string | undefined;
  onEvent(event: ServerEvent): void;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

const expiryMilliseconds = 60_000;
/** If it is the job that kills the pod, people must get a chance to undo it. */
const maxOwnResumes = 3;

/** The jobs of a server's volumes: those that it runs, and those on disk, whoever ran them. */
export class Jobs implements AsyncDisposable {
  readonly #locations: Locations;
  readonly #options: JobsOptions;
  readonly #pool = createTransferPool();
  readonly #runs: Runs;
  readonly #closing = new AbortController();
  readonly #expiring: Promise<void>;

  constructor(locations: Locations, options: JobsOptions) {
    this.#locations = locations;
    this.#options = options;
    this.#runs = new Runs({
      onChange: (job) => options.onEvent({ type: "job", job: this.#describe(job) }),
      onRemove: (id) => options.onEvent({ type: "job-removed", id }),
      onError: options.onError,
    });
    this.#expiring = this.#expireNowAndThen();
  }

  async plan(request: RestoreRequest, signal: AbortSignal): Promise<RestorePlan> {
    const trees = { restored: this.#restorePoint(request.from), original: rootOf(this.#writable(request.to)) };
    await using pool = createTransferPool();
    return (await planRestore(pool, { ...request, ...trees }, signal)).outline;
  }

  async restore({ kind, from, to, ...request }: RestoreRequest): Promise<Job> {
    const restored = this.#restorePoint(from);
    const snapshot = newJob({
      kind,
      ...request,
      source: restored.directory,
      retentionSeconds: this.#options.retentionSeconds,
      instance: this.#options.instance,
    });
    const run = this.#runs.start({ snapshot, to: this.#writable(to) }, (workplace, watcher) =>
      restore(workplace, restored, snapshot, watcher),
    );
    return this.#describe(await this.#runs.onceAccepted(run));
  }

  async save({ to, ...upload }: Upload & { to: string }, signal: AbortSignal): Promise<Job> {
    const { retentionSeconds } = this.#options;
    const request = { source: null, paths: [upload.path], into: "", checksum: false, retentionSeconds };
    const snapshot = newJob({ kind: "save", onConflict: "overwrite", ...request });
    const run = this.#runs.start({ snapshot, to: this.#writable(to) }, (workplace, watcher) => {
      const either = AbortSignal.any([signal, watcher.signal]);
      // A client that has gone quiet would never let the job see that it is to stop.
      watcher.signal.addEventListener("abort", () => upload.body.readableEnded || upload.body.destroy());
      return save(workplace, snapshot, upload, { ...watcher, signal: either });
    });
    const { header, status } = await run.ended;
    if (status.error)
      throw new SalvorError(
        status.error.error === "InsufficientStorage" ? "InsufficientStorage" : "Unavailable",
        status.error.message,
      );
    if (status.state !== "done")
      throw new SalvorError("Conflict", `The save was ${status.state}. Save the file again.`);
    for (const outcome of ["failed", "skipped"] as const) {
      for await (const { result } of readResults(rootOf(run.to), header.id, outcome)) {
        throw new SalvorError("Conflict", `The file was not saved. ${result.reason}`);
      }
    }
    return this.#describe(run);
  }

  async list(): Promise<Job[]> {
    const found = new Map<string, Found>();
    for (const to of this.#originals()) {
      for (const snapshot of await listJobs(this.#workplace(to))) found.set(snapshot.header.id, { snapshot, to });
    }
    return [...new Map([...found, ...this.#runs.stillborn, ...this.#runs.active]).values()]
      .map((job) => this.#describe(job))
      .sort((one, other) => other.createdAt.localeCompare(one.createdAt));
  }

  async get(id: string): Promise<Job> {
    return this.#describe(await this.#find(id));
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    const { snapshot, to } = await this.#find(id);
    return snapshot.status.planned ? pageResults(rootOf(to), id, query) : { results: [], cursor: null };
  }

  async cancel(id: string): Promise<Job> {
    const run = this.#runs.active.get(id);
    if (!run) {
      const { snapshot } = await this.#find(id);
      if (!isActive(snapshot.status)) throw refusal(snapshot, "cancel");
      throw new SalvorError("Conflict", `Job ${id} is running in another process. Stop it there.`);
    }
    return this.#describe(await this.#runs.cancel(run));
  }

  resume(id: string): Promise<Job> {
    return this.#again(id, "resume", resume);
  }

  /** Goes on with the restores that an earlier pod of this FileBrowser was killed in. Others are only offered. */
  async resumeOwn(): Promise<void> {
    const { instance, onError } = this.#options;
    for (const to of instance ? this.#originals().filter(({ info }) => info.writable) : []) {
      const stored = await listJobs(this.#workplace(to)).catch((error: unknown) => void onError(error));
      for (const snapshot of stored?.reverse() ?? []) {
        const { header, status } = snapshot;
        const source = this.#sourceOf(snapshot);
        const isDue = status.state === "interrupted" && !status.undo && (status.resumes ?? 0) < maxOwnResumes;
        if (header.instance !== instance || !isDue || !source) continue;
        this.#runs.start({ snapshot, to }, (workplace, watcher) =>
          resume(workplace, header.id, rootOf(source), watcher),
        );
      }
    }
  }

  /** True if this server is working on no job. It then refuses new ones for that long. */
  holdIfIdle(milliseconds: number): boolean {
    return this.#runs.holdIfIdle(milliseconds);
  }

  undo(id: string): Promise<Job> {
    return this.#again(id, "undo", undo);
  }

  async purge(id: string): Promise<void> {
    if (!this.#runs.stillborn.delete(id)) {
      const { to } = await this.#findFor(id, "purge");
      const patience = AbortSignal.timeout(patienceMilliseconds);
      await purge(this.#workplace(to), id, { signal: patience }).catch((error: unknown) => {
        if (error !== patience.reason) throw error;
        throw new SalvorError("Conflict", "Another job is using this volume. Purge again when it has ended.");
      });
    }
    this.#options.onEvent({ type: "job-removed", id });
  }

  async #again(id: string, action: JobAction, operation: typeof resume): Promise<Job> {
    const found = await this.#findFor(id, action);
    // Only a configured restore point is read, whatever path the journal names.
    const source = this.#sourceOf(found.snapshot);
    const run = this.#runs.start(found, (workplace, watcher) =>
      operation(workplace, id, source && rootOf(source), watcher),
    );
    return this.#describe(await this.#runs.onceAccepted(run));
  }

  async #find(id: string): Promise<Found> {
    const known = this.#runs.active.get(id) ?? this.#runs.stillborn.get(id);
    if (known) return known;
    for (const to of this.#originals()) {
      const snapshot = await findJob(this.#workplace(to), id);
      if (snapshot) return this.#runs.active.get(id) ?? { snapshot, to };
    }
    throw noSuchJob(id);
  }

  async #findFor(id: string, action: JobAction): Promise<Found> {
    const found = await this.#find(id);
    this.#writable(found.to.info.id);
    if (this.#runs.stillborn.has(id))
      throw new SalvorError("Conflict", `Job ${id} never began. Start the restore again.`);
    requireAction(found.snapshot, action);
    return found;
  }

  #describe({ snapshot, to }: Found): Job {
    const job = describeJob(snapshot, this.#sourceOf(snapshot)?.info.id ?? null, to.info.id);
    if (this.#runs.active.has(job.id)) return { ...job, actions: ["cancel"] };
    if (this.#runs.stillborn.has(job.id)) return { ...job, expiresAt: null, actions: ["purge"] };
    const sourceGone = job.kind === "restore" && job.from === null && !job.undo;
    return {
      ...job,
      actions: job.actions.filter((action) => to.info.writable && !(action === "resume" && sourceGone)),
    };
  }

  #originals(): Location[] {
    return this.#locations.all.filter(({ info }) => info.role === "original");
  }

  #sourceOf({ header }: Snapshot): Location | undefined {
    return this.#locations.all.find(
      (location) => location.info.role === "restored" && rootOf(location).directory === header.source,
    );
  }

  #workplace(to: Location): Workplace {
    return { pool: this.#pool, original: rootOf(to) };
  }

  #restorePoint(id: string): Root {
    const location = this.#locations.get(id);
    if (location.info.role === "restored") return rootOf(location);
    throw new SalvorError("BadRequest", `The location ${id} is not a restore point. Restore from one that is.`);
  }

  #writable(id: string): Location {
    const location = this.#locations.get(id);
    if (location.info.writable) return location;
    const why =
      location.info.role === "restored" ? "is a restore point, which is never written to" : "is read-only here";
    throw new SalvorError("Forbidden", `The location ${id} ${why}. Files can be downloaded from it.`);
  }

  async #expireNowAndThen(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      for (const to of this.#originals().filter(({ info }) => info.writable)) {
        try {
          for (const id of await purgeExpired(this.#workplace(to), signal))
            this.#options.onEvent({ type: "job-removed", id });
        } catch (error) {
          if (!signal.aborted) this.#options.onError(error);
        }
      }
      await sleep(expiryMilliseconds, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await Promise.all([this.#expiring, this.#runs[Symbol.asyncDispose]()]);
    await this.#pool[Symbol.asyncDispose]();
  }
}
