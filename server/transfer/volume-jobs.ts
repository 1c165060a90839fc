import { SalvorError } from "../../contract/errors.ts";
import type { Job, JobAction, RestorePlan, ResultPage } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { Pools } from "../storage/threads/pools.ts";
import type { Root } from "../storage/volume/root.ts";
import { replaced } from "../storage/volume/troubles.ts";
import { accessTo, rootOf, Volume } from "../storage/volume/volume.ts";
import { describeJob, hasExpired, isActive, requireAction, type Snapshot } from "./describe.ts";
import type { Supply } from "./download.ts";
import { guardSource } from "./hung-source.ts";
import type { Opener } from "./incoming.ts";
import { JobIndex } from "./job-index.ts";
import type { Order, Task } from "./job-order.ts";
import { patienceMilliseconds } from "./job-runner.ts";
import type { FileJobStore, StoreContext, Work } from "./job-store.ts";
import type { KeepingPart } from "./kept/kept-files.ts";
import { findJob, noSuchJob, type Workplace } from "./ledger.ts";
import { obeyingLocks, requireNoLock, requireUndoable } from "./object-lock.ts";
import { isRename, writable } from "./orders.ts";
import { planRestore } from "./plan/planning.ts";
import { summarise } from "./plan/summary.ts";
import { createTransferPool } from "./pool.ts";
import { purge, purgeExpired } from "./purge.ts";
import { restore, resume } from "./restore.ts";
import { pageResults, type ResultQuery } from "./results.ts";
import { newJob, type Watcher } from "./run.ts";
import { runOrder } from "./run-order.ts";
import { allSettled, settled } from "./settle.ts";
import { VolumeSpool } from "./spool.ts";
import { undo } from "./undo.ts";

interface Found {
  snapshot: Snapshot;
  to: Location;
}

/** `root` is that of the job's source, if it is a volume. */
type Perform = (workplace: Workplace, root: Root | undefined, watcher: Watcher) => Promise<Snapshot>;

/** If it is the job that kills the pod, people must get a chance to undo it. */
const maxOwnResumes = 3;

/** Between two volumes, a restore compares as it goes, and needs no tasks. */
function isVolumeRestore({ kind, from, to }: Order): boolean {
  return kind === "restore" && from?.info.kind === "volume" && to.info.kind === "volume";
}

/** A volume that is down must not keep the jobs of the others from being listed. */
async function isUp(location: Location): Promise<boolean> {
  return location instanceof Volume && (await location.folder.access().then(Boolean, () => false));
}

/** The jobs in the journals of a server's volumes, whoever ran them. */
export class VolumeJobs implements FileJobStore {
  readonly #locations: Locations;
  readonly #context: StoreContext;
  readonly #instance: string | undefined;
  /** For reading journals and taking locks. It is apart from the jobs' threads, so that it never waits for a copy. */
  readonly #pool = createTransferPool();
  readonly #pools = new Pools(createTransferPool);
  readonly #indexes = new WeakMap<Location, JobIndex>();
  /** Of jobs that may still be resumed. One can hold a token, which no journal does. */
  readonly #openers = new Map<string, Opener>();

  constructor(locations: Locations, context: StoreContext, instance: string | undefined) {
    this.#locations = locations;
    this.#context = context;
    this.#instance = instance;
  }

  spool(to: Location): VolumeSpool {
    return new VolumeSpool(async () => ({ pool: this.#pool, original: (await accessTo(to)).root }));
  }

  /** For any destination. */
  async plan(makeOrder: (onClash: (task: Task) => void) => Order, signal: AbortSignal): Promise<RestorePlan> {
    const order = makeOrder(() => {});
    for (const side of [order.from, order.to]) if (side?.info.kind === "volume") await accessTo(side);
    if (!order.from || !isVolumeRestore(order)) return summarise(makeOrder, this.#pool, signal);
    const { paths, into, onConflict, checksum = false } = order;
    const trees = { restored: rootOf(order.from), original: rootOf(order.to) };
    await using pool = this.#pools.lend();
    await using guard = guardSource(pool, trees.restored, signal);
    return (await planRestore(guard.pool, { paths, into, onConflict, checksum, ...trees }, guard.signal)).outline;
  }

  create(order: Order): Work {
    const { kind, from, to, paths, into, name, area, username, partOf, onConflict, bytesPerSecond, recipe } = order;
    if (isVolumeRestore(order) && onConflict === "overwrite") requireNoLock(to, [area.to]);
    const source = from?.info.kind === "volume" && !isRename(order) ? from : undefined;
    const fresh = newJob({
      ...{ kind, paths, into, name, area, username, partOf, onConflict, bytesPerSecond, recipe },
      fromKept: order.fromKept,
      checksum: order.checksum ?? false,
      source: source ? rootOf(source).directory : null,
      from: source ? undefined : from?.info.id,
      retentionSeconds: this.#context.retentionSeconds,
      instance: this.#instance,
    });
    const downloads = kind === "import" || from?.info.kind === "bucket" || (kind === "save" && !order.spooled);
    const [chosen, meant] = [source && rootOf(source), rootOf(to)];
    return this.#work({ snapshot: fresh, to }, source, async (workplace, root, watcher) => {
      // Another folder may have taken either path while the job waited, and nobody has asked for this job on that one.
      if (workplace.original !== meant) throw replaced(meant.given ?? meant.directory);
      if (chosen && root !== chosen) throw replaced(chosen.given ?? chosen.directory);
      if (root && isVolumeRestore(order)) return restore(workplace, root, fresh, watcher);
      const supply = { open: downloads ? order.open : undefined, concurrency: this.#context.concurrentTransfers() };
      const last = await runOrder(workplace, obeyingLocks(order), { root, supply }, fresh, watcher);
      if (downloads) this.#openers.set(fresh.header.id, order.open);
      return last;
    });
  }

  async list(fresh: number): Promise<Job[]> {
    const lists = this.#originals().map(async (to) =>
      (await this.#listOn(to, fresh)).map((snapshot) => this.#describe({ snapshot, to })),
    );
    return (await Promise.all(lists)).flat();
  }

  async find(id: string): Promise<Job | undefined> {
    const found = await this.#look(id);
    return found && this.#describe(found);
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    const { snapshot, to } = await this.#find(id);
    return snapshot.status.planned ? pageResults((await accessTo(to)).root, id, query) : { results: [], cursor: null };
  }

  /** Undefined unless the job is in the journal of a volume. */
  async keepingPart(id: string): Promise<KeepingPart | undefined> {
    const to = (await this.#look(id))?.to;
    return to && { id, to, workplace: this.#workplace(to) };
  }

  async prepare(id: string, action: "resume" | "undo"): Promise<Work> {
    const found = await this.#findFor(id, action);
    if (action === "undo") {
      await requireUndoable(found.to, id);
      return this.#work(
        found,
        this.#sourceOf(found.snapshot),
        (workplace, root, watcher) => undo(workplace, id, root, watcher),
        true,
      );
    }
    // Its plan was checked against the locks of its own day.
    const { area, to, from } = this.#describe(found);
    requireNoLock(found.to, from === to ? [area.to, area.from] : [area.to]);
    return this.#resumption(found);
  }

  /** The resumes of what an earlier pod of this FileBrowser was killed in, oldest first. */
  async ownInterrupted(): Promise<Work[]> {
    const due: Work[] = [];
    for (const to of this.#instance ? this.#originals().filter(({ info }) => info.writable) : []) {
      const stored = await this.#listOn(to, 0).catch((error: unknown) => void this.#context.onError(error));
      for (const snapshot of stored?.sort((one, other) => one.header.createdAt.localeCompare(other.header.createdAt)) ??
        []) {
        const { header, status } = snapshot;
        const isDue = status.state === "interrupted" && !status.undo && (status.resumes ?? 0) < maxOwnResumes;
        if (header.instance === this.#instance && isDue && !to.tenure?.lockOn("") && this.#canGoOn(snapshot))
          due.push(this.#resumption({ snapshot, to }));
      }
    }
    return due;
  }

  async purge(id: string, signal: AbortSignal): Promise<void> {
    const { to } = await this.#findFor(id, "purge");
    const patience = AbortSignal.timeout(patienceMilliseconds);
    await purge(this.#workplace(to), id, { signal: AbortSignal.any([signal, patience]) }).catch((error: unknown) => {
      if (error !== patience.reason) throw error;
      throw new SalvorError("Conflict", "Another job is using this volume. Purge again when it has ended.");
    });
    this.#indexOf(to).forget(id);
    this.#openers.delete(id);
  }

  async expire(signal: AbortSignal): Promise<void> {
    for (const to of this.#originals()) {
      try {
        const all = await this.#listOn(to, Infinity);
        if (!to.info.writable || signal.aborted || !(await isUp(to))) continue;
        const due = all.filter((job) => !isActive(job.status) && hasExpired(job));
        const ids = due.map(({ header }) => header.id).filter((id) => !this.#context.isActive(id));
        if (ids.length > 0) {
          await purgeExpired(this.#workplace(to), ids, signal);
          await this.#listOn(to, 0);
        }
        await this.spool(to).sweep();
      } catch (error) {
        if (!signal.aborted) this.#context.onError(error);
      }
    }
  }

  #resumption(found: Found): Work {
    const { id } = found.snapshot.header;
    // Now, and not at its turn: the token of an import is on offer only during the request.
    const supply = this.#supplyOf(found.snapshot);
    return this.#work(found, this.#sourceOf(found.snapshot), (workplace, root, watcher) =>
      resume(workplace, id, root, watcher, supply),
    );
  }

  #work(
    found: Found,
    source: Location | undefined,
    perform: Perform,
    isUndo = found.snapshot.status.undo !== null,
  ): Work {
    const { to, snapshot } = found;
    const { id, paths } = snapshot.header;
    return {
      job: this.#describe(found),
      exclusive: to.info.id,
      mayLoseJournal: true,
      paths,
      perform: async ({ signal, accept, show }) => {
        const original = (await accessTo(to)).root;
        // An undo only compares with the source, and can do without.
        const access =
          source && (await accessTo(source).catch((error) => (isUndo ? undefined : Promise.reject(error))));
        const root = access?.root;
        // Threads of its own, so that no other request waits behind its copying.
        await using pool = this.#pools.lend();
        await using guard = guardSource(pool, root, signal);
        let latest: Snapshot | undefined;
        const onUpdate = (now: Snapshot): void => {
          show(this.#describe({ snapshot: now, to }));
          if (!now.status.planned && !now.status.undo) return;
          latest = now;
          accept();
        };
        try {
          const last = await perform({ pool: guard.pool, original }, root, {
            signal: guard.signal,
            onUpdate,
          });
          latest &&= last;
          if (last.status.state === "done") this.#openers.delete(id);
          return this.#describe({ snapshot: last, to });
        } catch (error) {
          throw guard.signal.aborted ? guard.signal.reason : error;
        } finally {
          this.#indexOf(to).invalidate(id, latest);
        }
      },
    };
  }

  #indexOf(to: Location): JobIndex {
    const index =
      this.#indexes.get(to) ??
      new JobIndex((id) => {
        this.#openers.delete(id);
        if (!this.#context.isActive(id)) this.#context.onRemove(id);
      });
    this.#indexes.set(to, index);
    return index;
  }

  async #listOn(to: Location, fresh: number): Promise<Snapshot[]> {
    if (!(await isUp(to))) return this.#indexOf(to).lastKnown();
    const all = await this.#indexOf(to).list(this.#workplace(to), fresh);
    return to.info.writable ? allSettled(this.#workplace(to), all) : all;
  }

  async #look(id: string): Promise<Found | undefined> {
    for (const to of this.#originals()) {
      if (!(await isUp(to))) {
        const snapshot = this.#indexOf(to)
          .lastKnown()
          .find(({ header }) => header.id === id);
        if (snapshot) return { snapshot, to };
        continue;
      }
      const workplace = this.#workplace(to);
      const snapshot = await findJob(workplace, id);
      if (snapshot) return { snapshot: to.info.writable ? await settled(workplace, snapshot) : snapshot, to };
    }
    return undefined;
  }

  async #find(id: string): Promise<Found> {
    return (await this.#look(id)) ?? Promise.reject(noSuchJob(id));
  }

  async #findFor(id: string, action: JobAction): Promise<Found> {
    const found = await this.#find(id);
    await accessTo(writable(this.#locations, found.to.info.id));
    requireAction(found.snapshot, action);
    return found;
  }

  #describe({ snapshot, to }: Found): Job {
    const job = describeJob(snapshot, this.#locationOf(snapshot)?.info.id ?? null, to.info.id);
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

  /** Undefined unless the job reads another volume, or copies within its own. */
  #sourceOf(snapshot: Snapshot): Location | undefined {
    return snapshot.header.source === null ? undefined : this.#locationOf(snapshot);
  }

  #supplyOf(snapshot: Snapshot): Supply {
    const { id, from = null, recipe } = snapshot.header;
    const isRemote = recipe !== undefined || this.#locationOf(snapshot)?.info.kind === "bucket";
    const open = this.#openers.get(id) ?? (isRemote ? this.#context.reopen({ from, recipe }) : undefined);
    return { open, concurrency: this.#context.concurrentTransfers() };
  }

  #canGoOn(snapshot: Snapshot): boolean {
    const { header, status } = snapshot;
    if (header.source !== null)
      return this.#sourceOf(snapshot) !== undefined && (status.planned !== null || header.kind === "restore");
    const needsOpener =
      header.kind === "import" || (header.from !== undefined && this.#locationOf(snapshot)?.info.kind !== "volume");
    return status.planned !== null && (!needsOpener || this.#supplyOf(snapshot).open !== undefined);
  }

  #workplace(to: Location): Workplace {
    return { pool: this.#pool, original: rootOf(to) };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#pools[Symbol.asyncDispose](), this.#pool[Symbol.asyncDispose]()]);
  }
}
