import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { Job, JobAction, RestorePlan, ResultPage } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { rootOf } from "../storage/volume/volume.ts";
import { describeJob, isActive, refusal, requireAction, type Snapshot } from "./describe.ts";
import type { Desk, DeskContext, Order, Task } from "./desk.ts";
import { fulfil } from "./fulfil.ts";
import type { Opener } from "./incoming.ts";
import { findJob, listJobs, noSuchJob, type Workplace } from "./ledger.ts";
import { obeyingLocks, requireNoLock, requireUndoable } from "./object-lock.ts";
import { isRename, writable } from "./orders.ts";
import { planRestore } from "./plan/planning.ts";
import { summarise } from "./plan/summary.ts";
import { createTransferPool } from "./pool.ts";
import { purge, purgeExpired } from "./purge.ts";
import { restore, resume } from "./restore.ts";
import { pageResults, type ResultQuery } from "./results.ts";
import { newJob, type Source } from "./run.ts";
import { type Found, patienceMilliseconds, type Run, Runs } from "./runs.ts";
import { VolumeSpool } from "./spool.ts";
import { undo } from "./undo.ts";

const expiryMilliseconds = 60_000;
/** If it is the job that kills the pod, people must get a chance to undo it. */
const maxOwnResumes = 3;

/** Between two volumes, a restore compares as it goes, and needs no tasks. */
function isVolumeRestore({ kind, from, to }: Order): boolean {
  return kind === "restore" && from?.info.kind === "volume" && to.info.kind === "volume";
}

/** The jobs that write to a server's volumes: those that it runs, and those on disk, whoever ran them. */
export class VolumeDesk implements Desk {
  readonly #locations: Locations;
  readonly #context: DeskContext;
  readonly #instance: string | undefined;
  /** For short questions. */
  readonly #pool = createTransferPool();
  readonly #runs: Runs;
  /** Of jobs that may still be resumed. One can hold a token, which no journal does. */
  readonly #openers = new Map<string, Opener>();
  readonly #closing = new AbortController();
  readonly #expiring: Promise<void>;

  constructor(locations: Locations, context: DeskContext, instance: string | undefined) {
    this.#locations = locations;
    this.#context = context;
    this.#instance = instance;
    this.#runs = new Runs({
      onChange: (job) => {
        if (job.snapshot.status.state === "done") this.#openers.delete(job.snapshot.header.id);
        context.onChange(this.#describe(job));
      },
      onRemove: (id) => this.#removed(id),
      onError: context.onError,
    });
    this.#expiring = this.#expireNowAndThen();
  }

  get isBusy(): boolean {
    return this.#runs.active.size > 0;
  }

  spool(to: Location): VolumeSpool {
    return new VolumeSpool(this.#workplace(to));
  }

  /** For any destination. */
  async plan(makeOrder: (onClash: (task: Task) => void) => Order, signal: AbortSignal): Promise<RestorePlan> {
    const order = makeOrder(() => {});
    if (!order.from || !isVolumeRestore(order)) return summarise(makeOrder, this.#pool, signal);
    const { paths, into, onConflict, checksum = false } = order;
    await using pool = this.#runs.pools.lend();
    const trees = { restored: rootOf(order.from), original: rootOf(order.to) };
    return (await planRestore(pool, { paths, into, onConflict, checksum, ...trees }, signal)).outline;
  }

  async start(order: Order): Promise<Job> {
    const { kind, from, to, paths, into, name, area, username, partOf, onConflict, bytesPerSecond, recipe } = order;
    if (isVolumeRestore(order) && onConflict === "overwrite") requireNoLock(to, [area.to]);
    const root = from?.info.kind === "volume" && !isRename(order) ? rootOf(from) : undefined;
    const fresh = newJob({
      ...{ kind, paths, into, name, area, username, partOf, onConflict, bytesPerSecond, recipe },
      checksum: order.checksum ?? false,
      source: root?.directory ?? null,
      from: root ? undefined : from?.info.id,
      retentionSeconds: this.#context.retentionSeconds,
      instance: this.#instance,
    });
    const downloads = kind === "import" || from?.info.kind === "bucket" || (kind === "save" && !order.spooled);
    if (downloads) this.#openers.set(fresh.header.id, order.open);
    const supply = { open: downloads ? order.open : undefined, concurrency: this.#context.concurrentTransfers() };
    const run = this.#runs.start({ snapshot: fresh, to }, (workplace, watcher) =>
      root && isVolumeRestore(order)
        ? restore(workplace, root, fresh, watcher)
        : fulfil(workplace, obeyingLocks(order), { root, supply }, fresh, watcher),
    );
    return this.#describe(await this.#runs.onceAccepted(run));
  }

  async list(): Promise<Job[]> {
    const found = new Map<string, Found>();
    for (const to of this.#originals()) {
      for (const snapshot of await listJobs(this.#workplace(to))) found.set(snapshot.header.id, { snapshot, to });
    }
    return [...new Map([...found, ...this.#runs.stillborn, ...this.#runs.active]).values()].map((job) =>
      this.#describe(job),
    );
  }

  async find(id: string): Promise<Job | undefined> {
    const found = await this.#look(id);
    return found && this.#describe(found);
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    const { snapshot, to } = await this.#find(id);
    return snapshot.status.planned ? pageResults(rootOf(to), id, query) : { results: [], cursor: null };
  }

  async cancel(id: string): Promise<Job> {
    const run = this.#runs.active.get(id);
    if (run) return this.#describe(await this.#runs.cancel(run));
    const { snapshot } = await this.#find(id);
    if (!isActive(snapshot.status)) throw refusal(snapshot, "cancel");
    throw new SalvorError("Conflict", `Job ${id} is running in another process. Stop it there.`);
  }

  async resume(id: string): Promise<Job> {
    const found = await this.#findFor(id, "resume");
    // Its plan was checked against the locks of its own day.
    const { area, to, from } = this.#describe(found);
    requireNoLock(found.to, from === to ? [area.to, area.from] : [area.to]);
    return this.#describe(await this.#runs.onceAccepted(this.#resume(found)));
  }

  /** Resumes what an earlier pod of this FileBrowser was killed in, and answers those jobs. */
  async resumeOwn(): Promise<Job[]> {
    const runs: Run[] = [];
    for (const to of this.#instance ? this.#originals().filter(({ info }) => info.writable) : []) {
      const stored = await listJobs(this.#workplace(to)).catch((error: unknown) => void this.#context.onError(error));
      for (const snapshot of stored?.reverse() ?? []) {
        const { header, status } = snapshot;
        const isDue = status.state === "interrupted" && !status.undo && (status.resumes ?? 0) < maxOwnResumes;
        if (header.instance === this.#instance && isDue && !to.tenure?.lockOn("") && this.#canGoOn(snapshot))
          runs.push(this.#resume({ snapshot, to }));
      }
    }
    return runs.map((run) => this.#describe(run));
  }

  async undo(id: string): Promise<Job> {
    const found = await this.#findFor(id, "undo");
    await requireUndoable(found.to, id);
    const { root } = this.#sourceOf(found.snapshot);
    const run = this.#runs.start(found, (workplace, watcher) => undo(workplace, id, root, watcher));
    return this.#describe(await this.#runs.onceAccepted(run));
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
    this.#removed(id);
  }

  #removed(id: string): void {
    this.#openers.delete(id);
    this.#context.onRemove(id);
  }

  #resume(found: Found): Run {
    const { root, supply } = this.#sourceOf(found.snapshot);
    return this.#runs.start(found, (workplace, watcher) =>
      resume(workplace, found.snapshot.header.id, root, watcher, supply),
    );
  }

  async #look(id: string): Promise<Found | undefined> {
    const known = this.#runs.active.get(id) ?? this.#runs.stillborn.get(id);
    if (known) return known;
    for (const to of this.#originals()) {
      const snapshot = await findJob(this.#workplace(to), id);
      if (snapshot) return this.#runs.active.get(id) ?? { snapshot, to };
    }
    return undefined;
  }

  async #find(id: string): Promise<Found> {
    return (await this.#look(id)) ?? Promise.reject(noSuchJob(id));
  }

  async #findFor(id: string, action: JobAction): Promise<Found> {
    const found = await this.#find(id);
    writable(this.#locations, found.to.info.id);
    if (this.#runs.stillborn.has(id)) throw new SalvorError("Conflict", `Job ${id} never began. Start it again.`);
    requireAction(found.snapshot, action);
    return found;
  }

  #describe({ snapshot, to }: Found): Job {
    const job = describeJob(snapshot, this.#locationOf(snapshot)?.info.id ?? null, to.info.id);
    if (this.#runs.active.has(job.id)) return { ...job, finishedAt: null, expiresAt: null, actions: ["cancel"] };
    if (this.#runs.stillborn.has(job.id)) return { ...job, expiresAt: null, actions: ["purge"] };
    const mayDo = (action: JobAction): boolean => action !== "resume" || job.undo !== null || this.#canGoOn(snapshot);
    return { ...job, actions: job.actions.filter((action) => to.info.writable && mayDo(action)) };
  }

  #originals(): Location[] {
    return this.#locations.all.filter(({ info }) => info.role !== "restored" && info.kind === "volume");
  }

  /** Only a configured location is read, whatever path the journal names. */
  #locationOf({ header }: Snapshot): Location | undefined {
    return this.#locations.all.find((location) =>
      header.source === null
        ? location.info.id === header.from
        : location.info.kind === "volume" && rootOf(location).directory === header.source,
    );
  }

  #sourceOf(snapshot: Snapshot): Source {
    const { id, source, from = null, recipe } = snapshot.header;
    const location = this.#locationOf(snapshot);
    const isRemote = recipe !== undefined || location?.info.kind === "bucket";
    const open = this.#openers.get(id) ?? (isRemote ? this.#context.reopen({ from, recipe }) : undefined);
    const root = location && source !== null ? rootOf(location) : undefined;
    return { root, supply: { open, concurrency: this.#context.concurrentTransfers() } };
  }

  #canGoOn(snapshot: Snapshot): boolean {
    const { header, status } = snapshot;
    const { root, supply } = this.#sourceOf(snapshot);
    if (header.source !== null) return root !== undefined && (status.planned !== null || header.kind === "restore");
    const needsOpener =
      header.kind === "import" || (header.from !== undefined && this.#locationOf(snapshot)?.info.kind !== "volume");
    return status.planned !== null && (!needsOpener || supply?.open !== undefined);
  }

  #workplace(to: Location): Workplace {
    return { pool: this.#pool, original: rootOf(to) };
  }

  async #expireNowAndThen(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      for (const to of this.#originals().filter(({ info }) => info.writable)) {
        try {
          for (const id of await purgeExpired(this.#workplace(to), signal)) this.#removed(id);
          await this.spool(to).sweep();
        } catch (error) {
          if (!signal.aborted) this.#context.onError(error);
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
