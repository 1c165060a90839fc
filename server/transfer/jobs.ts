/** Every job of a server, whichever journal it has. */
import { randomUUID } from "node:crypto";
import { SalvorError } from "../../contract/errors.ts";
import type { ServerEvent } from "../../contract/event.ts";
import type {
  EntryResult,
  Job,
  JobRequest,
  RestorePlan,
  ResultFilter,
  ResultPage,
  Revision,
} from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { accessTo } from "../storage/volume/volume.ts";
import { type EntryEvent, entryEvents } from "./announce.ts";
import { withOwnTimes } from "./bucket/own-times.ts";
import type { Opener, Receipt, Spool } from "./incoming.ts";
import type { Order } from "./job-order.ts";
import type { queueLimits } from "./job-queue.ts";
import { JobRouter } from "./job-router.ts";
import type { Requester } from "./job-runner.ts";
import type { FileJobStore, JobStore, StoreContext, Work } from "./job-store.ts";
import { KeptFiles } from "./kept/kept-files.ts";
import type { Kept } from "./kept/listing.ts";
import { orderOfPutBeside } from "./kept/put-beside.ts";
import { noSuchJob } from "./ledger.ts";
import { Moves } from "./moves.ts";
import { requireNoLock } from "./object-lock.ts";
import {
  type Doomed,
  orderOf,
  orderOfDeletes,
  orderOfPlannedUpload,
  orderOfReceipt,
  type PlannedUpload,
  requireSelection,
  writable,
} from "./orders.ts";
import type { ResultQuery } from "./results.ts";
import { requireSavable, spoolBody, type Upload } from "./save.ts";
import { sourceOpener } from "./source-opener.ts";
import { TemporarySpool } from "./spool.ts";
import { VolumeJobs } from "./volume-jobs.ts";

export interface JobsOptions {
  retentionSeconds: number;
  /** The same for each pod of one FileBrowser. */
  instance?: string | undefined;
  bucketJobs?: ((context: StoreContext) => FileJobStore) | undefined;
  queueLimits?: typeof queueLimits | undefined;
  concurrentTransfers?: (() => number) | undefined;
  /** Gives the Opener of a Receipt back, from its recipe. */
  reopen?: ((recipe: string) => Opener | undefined) | undefined;
  onEvent(event: ServerEvent): void;
  /** Hears of each file that a job made or removed, once it has ended. After a resume, some may come twice. */
  onEntry?: ((event: EntryEvent) => void | Promise<void>) | undefined;
  /** Whether anyone would care. Telling costs a pass over the job's results. */
  wantsEntries?: ((to: Location) => boolean) | undefined;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

export class Jobs implements AsyncDisposable {
  readonly #locations: Locations;
  readonly #options: JobsOptions;
  readonly #volumes: VolumeJobs;
  readonly #buckets: FileJobStore | undefined;
  readonly #router: JobRouter;
  readonly #moves: Moves;
  readonly #context: StoreContext;
  #arriving = 0;

  constructor(locations: Locations, options: JobsOptions) {
    this.#locations = locations;
    this.#options = options;
    const router = new JobRouter({
      limits: options.queueLimits,
      onChange: (job) => this.#moves.changed(job),
      onRemove: (id) => options.onEvent({ type: "job-removed", id }),
      onEnd: (job) => this.#announce(job),
      onError: options.onError,
    });
    const context: StoreContext = {
      retentionSeconds: options.retentionSeconds,
      concurrentTransfers: () => options.concurrentTransfers?.() ?? 4,
      reopen: ({ from, recipe }) => {
        const source = locations.all.find(({ info }) => info.id === from);
        return recipe === undefined ? source && sourceOpener(source) : options.reopen?.(recipe);
      },
      isActive: (id) => router.runner.isActive(id),
      onChange: (job) => void router.states.showStored(job),
      onRemove(id) {
        // A job that failed while it planned has taken its journal away, and is still to be shown.
        if (!router.states.isUnstored(id)) router.states.remove(id);
      },
      onError: options.onError,
    };
    this.#router = router;
    this.#context = context;
    this.#moves = new Moves(router, locations, {
      start: (order) => this.#start(order, { username: order.username }),
      publish: (job) => options.onEvent({ type: "job", job }),
    });
    this.#buckets = options.bucketJobs && router.add(options.bucketJobs(context));
    this.#volumes = router.add(new VolumeJobs(locations, context, options.instance));
  }

  /** Takes in jobs that are not about files. They are listed, steered and stopped with the rest. */
  include<Store extends JobStore>(make: (context: StoreContext) => Store): Store {
    return this.#router.add(make(this.#context));
  }

  /** Starts a job of such a store. */
  submit(work: Work, requester: Requester): Promise<Job> {
    return this.#router.runner.submit(work, requester);
  }

  plan(request: JobRequest, signal: AbortSignal): Promise<RestorePlan> {
    return this.#volumes.plan((onClash) => orderOf(request, this.#locations, null, onClash), signal);
  }

  planUpload(upload: PlannedUpload, signal: AbortSignal): Promise<RestorePlan> {
    return this.#volumes.plan((onClash) => orderOfPlannedUpload(upload, this.#locations, onClash), signal);
  }

  /** Here and below, `signal` is the client's: a job that is not yet accepted when it aborts is dropped. */
  async start(request: JobRequest, username: string, signal?: AbortSignal): Promise<Job> {
    const order = orderOf(request, this.#locations, username);
    // Or it would copy everything, and only then fail to delete.
    if (order.kind === "move" && order.from) requireNoLock(order.from, order.paths);
    if (order.kind === "restore" && this.#router.runner.isBusy) await requireSelection(order, signal);
    return this.#moves.started(await this.#start(order, { username, signal }), order.paths);
  }

  /** `maySee` leaves out what is not for the user who asks. */
  async kept(job: Job, maySee: (location: string, path: string) => boolean): Promise<KeptFiles> {
    const parts = await Promise.all((await this.#moves.partsOf(job)).map(({ id }) => this.#volumes.keepingPart(id)));
    return new KeptFiles(
      parts.filter((part) => part !== undefined),
      maySee,
    );
  }

  putBeside(to: string, kept: Kept, target: string, requester: Requester): Promise<Job> {
    return this.#start(orderOfPutBeside(writable(this.#locations, to), kept, target, requester.username), requester);
  }

  deleteExactly(to: string, entries: Doomed[], requester: Requester & { username: string }): Promise<Job> {
    return this.#start(orderOfDeletes(writable(this.#locations, to), entries, requester.username), requester);
  }

  spool(to: string): Spool {
    const location = writable(this.#locations, to);
    return location.info.kind === "volume" ? this.#volumes.spool(location) : new TemporarySpool(to);
  }

  /** Answers once the job is under way. `check` runs when it is the job's turn, and may refuse it. */
  async receive(
    receipt: Receipt,
    client: Omit<Requester, "username"> = {},
    check?: (signal: AbortSignal) => Promise<void>,
  ): Promise<Job> {
    const spool = this.spool(receipt.to);
    const order = orderOfReceipt(receipt, writable(this.#locations, receipt.to), spool);
    async function* tasks(signal: AbortSignal): ReturnType<Order["tasks"]> {
      await check?.(signal);
      yield* order.tasks(signal);
    }
    const job = await this.#start({ ...order, tasks }, { ...client, username: receipt.username });
    if (order.spooled) {
      this.#router.meanwhile(async () => {
        // A bucket's job needs them again if it is resumed.
        if ((await this.#router.ended(job.id)).state !== "done") return;
        for (const { from } of receipt.files) await spool.remove(from);
        if (spool instanceof TemporarySpool) await spool.sweep();
      });
    }
    return job;
  }

  /** Writes one file, and answers when it is on disk. */
  async save(upload: Upload, signal: AbortSignal): Promise<Job> {
    const { to, path, username, onlyNew } = upload;
    const spool = this.spool(to);
    const check = (until: AbortSignal): Promise<void> => requireSavable(this.#locations.get(to), upload, until);
    await check(signal);
    const from = randomUUID();
    this.#arriving++;
    try {
      const files = [{ path, from, size: await spoolBody(spool, from, upload, signal) }];
      const onConflict = onlyNew ? "skip" : "overwrite";
      const { id } = await this.receive(
        { kind: "save", to, username, onConflict, files, origin: { spooled: true } },
        { signal, isPatient: true },
        check,
      );
      return await this.#requireSaved(await this.ended(id));
    } finally {
      this.#arriving--;
      await spool.remove(from);
    }
  }

  async #requireSaved(job: Job): Promise<Job> {
    if (job.error) {
      const kind = (["InsufficientStorage", "PreconditionFailed", "Conflict"] as const).find(
        (one) => one === job.error?.error,
      );
      throw new SalvorError(kind ?? "Unavailable", job.error.message);
    }
    if (job.state !== "done") throw new SalvorError("Conflict", `The save was ${job.state}. Save the file again.`);
    for await (const { reason } of job.failed + job.skipped > 0 ? this.#router.allResults(job.id) : []) {
      if (reason) throw new SalvorError("Conflict", `The file was not saved. ${reason}`);
    }
    return job;
  }

  /** Newest first. */
  async list(): Promise<Job[]> {
    return (await this.#moves.list(Infinity)).jobs;
  }

  /** As `list`, but what another process did to a finished job beyond the newest `fresh` may show a minute late. */
  listQuickly(fresh = 0): Promise<{ jobs: Job[]; revision: Revision }> {
    return this.#moves.list(fresh);
  }

  async get(id: string): Promise<Job> {
    const job = await this.#moves.view(await this.#router.get(id));
    if (job.partOf) throw noSuchJob(id);
    return job;
  }

  async ended(id: string): Promise<Job> {
    return this.#moves.view(await this.#router.ended(id));
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    return this.#moves.results(await this.#router.get(id), query);
  }

  async act(id: string, action: "cancel" | "resume" | "undo", requester?: Requester): Promise<Job> {
    const job = await this.#router.get(id);
    return this.#moves.act(job, action, requester ?? { username: job.username });
  }

  async purge(id: string, signal = new AbortController().signal): Promise<void> {
    await this.#moves.purge(await this.#router.get(id), signal);
  }

  /** Goes on with the jobs that an earlier pod of this FileBrowser was killed in. Others are only offered. */
  async resumeOwn(): Promise<void> {
    for (const work of await this.#volumes.ownInterrupted()) {
      try {
        await this.#moves.started(this.#router.runner.enqueue(work, work.job.username), undefined);
      } catch (error) {
        this.#options.onError(error);
      }
    }
  }

  /** True if this server is working on no job. It then refuses new ones for that long. */
  holdIfIdle(milliseconds: number): boolean {
    const isIdle = !this.#router.isBusy && this.#arriving === 0;
    if (isIdle) this.#router.runner.hold(milliseconds);
    return isIdle;
  }

  async #start(order: Order, requester: Requester): Promise<Job> {
    const store = order.to.info.kind === "volume" ? this.#volumes : this.#buckets;
    if (!store) throw new SalvorError("Unsupported", "This server can't write to buckets.");
    for (const side of [order.from, order.to]) if (side?.info.kind === "volume") await accessTo(side);
    return this.submit(store.create(withOwnTimes(order)), requester);
  }

  #announce(job: Job): void {
    const { onEntry, wantsEntries } = this.#options;
    const to = this.#locations.all.find(({ info }) => info.id === job.to);
    const hasWritten = job.kind !== "records" && job.restored + job.replaced + job.deleted > 0;
    if (!onEntry || !to || wantsEntries?.(to) === false || !hasWritten) return;
    const results = (filter?: ResultFilter): AsyncIterable<EntryResult> => this.#router.allResults(job.id, filter);
    const isRename = job.kind === "move" && !this.#moves.hasTwoParts(job);
    this.#router.meanwhile(async (signal) => {
      for await (const event of entryEvents(job, to, isRename, results, signal)) await onEntry(event);
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#router[Symbol.asyncDispose]();
  }
}
