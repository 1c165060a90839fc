/** Every job of a server, whichever desk carries it out. */
import { randomUUID } from "node:crypto";
import { SalvorError } from "../../contract/errors.ts";
import type { ServerEvent } from "../../contract/event.ts";
import type { EntryResult, Job, JobRequest, RestorePlan, ResultFilter, ResultPage } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { type EntryEvent, entryEvents } from "./announce.ts";
import type { Desk, DeskContext, JobKeeper, Order } from "./desk.ts";
import type { Opener, Receipt, Spool } from "./incoming.ts";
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
  writable,
} from "./orders.ts";
import { openerOf } from "./plan/reading.ts";
import type { ResultQuery } from "./results.ts";
import { requireSavable, spoolBody, type Upload } from "./save.ts";
import { TemporarySpool } from "./spool.ts";
import { Switchboard } from "./switchboard.ts";
import { VolumeDesk } from "./volume-desk.ts";

export interface JobsOptions {
  retentionSeconds: number;
  /** The same for each pod of one FileBrowser. */
  instance?: string | undefined;
  bucketDesk?: ((context: DeskContext) => Desk) | undefined;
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
  readonly #volumes: VolumeDesk;
  readonly #board: Switchboard;
  readonly #moves: Moves;
  readonly #context: DeskContext;
  /** No job starts before then. */
  #heldUntil = 0;
  #arriving = 0;

  constructor(locations: Locations, options: JobsOptions) {
    this.#locations = locations;
    this.#options = options;
    const context: DeskContext = {
      retentionSeconds: options.retentionSeconds,
      concurrentTransfers: () => options.concurrentTransfers?.() ?? 4,
      requireOpen: () => this.#requireOpen(),
      reopen: ({ from, recipe }) => {
        const source = locations.all.find(({ info }) => info.id === from);
        return recipe === undefined ? source && openerOf(source) : options.reopen?.(recipe);
      },
      onChange: (job) => this.#changed(job),
      onRemove: (id) => options.onEvent({ type: "job-removed", id }),
      onError: options.onError,
    };
    this.#context = context;
    this.#volumes = new VolumeDesk(locations, context, options.instance);
    this.#board = new Switchboard(this.#volumes, options.bucketDesk?.(context), options.onError);
    this.#moves = new Moves(this.#board, locations, (job) => options.onEvent({ type: "job", job }));
  }

  /** Takes in jobs that are not about files. They are listed, steered and stopped with the rest. */
  include<Keeper extends JobKeeper>(make: (context: DeskContext) => Keeper): Keeper {
    const keeper = make(this.#context);
    this.#board.add(keeper);
    return keeper;
  }

  plan(request: JobRequest, signal: AbortSignal): Promise<RestorePlan> {
    return this.#volumes.plan((onClash) => orderOf(request, this.#locations, null, onClash), signal);
  }

  planUpload(upload: PlannedUpload, signal: AbortSignal): Promise<RestorePlan> {
    return this.#volumes.plan((onClash) => orderOfPlannedUpload(upload, this.#locations, onClash), signal);
  }

  async start(request: JobRequest, username: string): Promise<Job> {
    const order = orderOf(request, this.#locations, username);
    // Or it would copy everything, and only then fail to delete.
    if (order.kind === "move" && order.from) requireNoLock(order.from, order.paths);
    return this.#moves.started(await this.#start(order), order.paths);
  }

  deleteExactly(to: string, entries: Doomed[], username: string): Promise<Job> {
    return this.#start(orderOfDeletes(writable(this.#locations, to), entries, username));
  }

  spool(to: string): Spool {
    const location = writable(this.#locations, to);
    return location.info.kind === "volume" ? this.#volumes.spool(location) : new TemporarySpool(to);
  }

  /** Answers once the job is under way. `check` runs when it is the job's turn, and may refuse it. */
  async receive(receipt: Receipt, check?: (signal: AbortSignal) => Promise<void>): Promise<Job> {
    const spool = this.spool(receipt.to);
    const order = orderOfReceipt(receipt, writable(this.#locations, receipt.to), spool);
    const job = await this.#start({
      ...order,
      async *tasks(signal) {
        await check?.(signal);
        yield* order.tasks(signal);
      },
    });
    if (order.spooled) {
      this.#board.meanwhile(async () => {
        // A bucket's job needs them again if it is resumed.
        if ((await this.#board.ended(job.id)).state !== "done") return;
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
    for await (const { reason } of job.failed + job.skipped > 0 ? this.#board.allResults(job.id) : []) {
      if (reason) throw new SalvorError("Conflict", `The file was not saved. ${reason}`);
    }
    return job;
  }

  list(): Promise<Job[]> {
    return this.#moves.list();
  }

  async get(id: string): Promise<Job> {
    const job = await this.#moves.view(await this.#board.get(id));
    if (job.partOf) throw noSuchJob(id);
    return job;
  }

  async ended(id: string): Promise<Job> {
    return this.#moves.view(await this.#board.ended(id));
  }

  async results(id: string, query: ResultQuery): Promise<ResultPage> {
    return this.#moves.results(await this.#board.get(id), query);
  }

  async act(id: string, action: "cancel" | "resume" | "undo"): Promise<Job> {
    if (action !== "cancel") this.#requireOpen();
    return this.#moves.act(await this.#board.get(id), action);
  }

  async purge(id: string): Promise<void> {
    await this.#moves.purge(await this.#board.get(id));
  }

  /** Goes on with the jobs that an earlier pod of this FileBrowser was killed in. Others are only offered. */
  async resumeOwn(): Promise<void> {
    for (const job of await this.#volumes.resumeOwn()) await this.#moves.started(job, undefined);
  }

  /** True if this server is working on no job. It then refuses new ones for that long. */
  holdIfIdle(milliseconds: number): boolean {
    const isIdle = !this.#board.isBusy && this.#arriving === 0;
    if (isIdle) this.#heldUntil = Math.max(this.#heldUntil, performance.now() + milliseconds);
    return isIdle;
  }

  #requireOpen(): void {
    if (performance.now() >= this.#heldUntil) return;
    throw new SalvorError("Unavailable", "Salvor is stopping or restarting. Try again in a moment.");
  }

  #start(order: Order): Promise<Job> {
    this.#requireOpen();
    return this.#board.start(order);
  }

  #changed(job: Job): void {
    this.#board.notice(job);
    this.#moves.changed(job);
    const { onEntry, wantsEntries } = this.#options;
    const to = this.#locations.all.find(({ info }) => info.id === job.to);
    const hasWritten = job.kind !== "records" && job.restored + job.replaced + job.deleted > 0;
    if (!onEntry || !to || wantsEntries?.(to) === false || job.finishedAt === null || !hasWritten) return;
    const results = (filter?: ResultFilter): AsyncIterable<EntryResult> => this.#board.allResults(job.id, filter);
    const isRename = job.kind === "move" && !this.#moves.hasTwoParts(job);
    this.#board.meanwhile(async (signal) => {
      for await (const event of entryEvents(job, to, isRename, results, signal)) await onEntry(event);
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#heldUntil = Infinity;
    await this.#board[Symbol.asyncDispose]();
  }
}
