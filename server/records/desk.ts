/** The jobs that restore rows: those that this server runs, and those in the journals of its live databases. */
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { Job, ResultPage } from "../../contract/job.ts";
import type { RowRestore } from "../../contract/records.ts";
import { pastTense } from "../transfer/describe.ts";
import type { DeskContext, JobKeeper } from "../transfer/desk.ts";
import { noSuchJob } from "../transfer/ledger.ts";
import type { ResultQuery } from "../transfer/results.ts";
import { toApiError } from "../transfer/run.ts";
import type { Entry, Journal } from "./engine.ts";
import { hasWritten, jobOf, newEntry, resultsOf } from "./job.ts";
import type { Found, LiveDatabase, Sources } from "./sources.ts";

const freshMilliseconds = 15_000;
/** A live database that is down must not hold up the list of all jobs. */
const patienceMilliseconds = 2000;
const expiryMilliseconds = 3_600_000;
const maxUnstored = 100;

interface Known {
  entry: Entry;
  place: Omit<LiveDatabase, "open">;
  /** False for a job that wrote nothing, and so lives only here. */
  isStored: boolean;
  /** What this server knows beyond the journal. */
  shown?: Partial<Job> | undefined;
  run?: { stop: AbortController; ended: Promise<void> } | undefined;
  /** When this server last changed it. A reading of the journals that began before is out of date. */
  changedAt: number;
}

export class RecordDesk implements JobKeeper {
  readonly #sources: Sources;
  readonly #context: DeskContext;
  readonly #known = new Map<string, Known>();
  readonly #closing = new AbortController();
  readonly #expiring = setInterval(() => this.#refresh(), expiryMilliseconds).unref();
  #reading: Promise<void> | undefined;
  #readAt = -Infinity;

  constructor(sources: Sources, context: DeskContext) {
    this.#sources = sources;
    this.#context = context;
  }

  get isBusy(): boolean {
    return this.#known.values().some(({ run }) => run);
  }

  start(found: Found, request: RowRestore, username: string): Job {
    this.#context.requireOpen();
    const { live, path, writable, name } = found;
    if (live === null)
      throw new SalvorError("Conflict", `${name} has no live database to restore into. Export the rows instead.`);
    if (!writable) throw new SalvorError("Forbidden", `${name} is read-only here. Export the rows instead.`);
    const { schema, table, onConflict } = request;
    const job = newEntry(username, this.#context.retentionSeconds);
    const step = {
      schema,
      table,
      why: "selected" as const,
      creates: false,
      restored: 0,
      replaced: 0,
      skipped: 0,
      triggers: [],
    };
    const entry: Entry = { ...job, onConflict, steps: [step], warnings: [], undo: null };
    const known: Known = { entry, place: { live, path, writable }, isStored: false, changedAt: 0 };
    this.#known.set(job.id, known);
    const unstored = [...this.#known].filter(([, { isStored, run }]) => !isStored && !run);
    for (const [id] of unstored.slice(0, -maxUnstored)) this.#known.delete(id);
    return this.#run(known, "running", async (signal) => {
      using copy = await found.open(signal);
      return await copy.value.restore(request, job, signal);
    });
  }

  async list(): Promise<Job[]> {
    await this.#refresh();
    return [...this.#known.values()].map((known) => this.#describe(known));
  }

  async find(id: string): Promise<Job | undefined> {
    if (!this.#known.has(id)) await this.#refresh();
    const known = this.#known.get(id);
    return known && this.#describe(known);
  }

  async results(id: string, { outcome, cursor, limit }: ResultQuery): Promise<ResultPage> {
    const all = resultsOf(this.#get(id).entry).filter((result) => (outcome ?? result.outcome) === result.outcome);
    const end = (Number(cursor) || 0) + limit;
    return { results: all.slice(end - limit, end), cursor: end < all.length ? `${end}` : null };
  }

  async cancel(id: string): Promise<Job> {
    const known = this.#for(id, "cancel");
    known.run?.stop.abort();
    await Promise.race([known.run?.ended, sleep(patienceMilliseconds, undefined, { ref: false })]);
    return this.#describe(known);
  }

  async resume(id: string): Promise<Job> {
    throw new SalvorError(
      "Conflict",
      `Job ${id} can't be resumed: rows are restored all or not at all. Start it again.`,
    );
  }

  async undo(id: string): Promise<Job> {
    const known = this.#for(id, "undo");
    return this.#run(known, "undoing", async (signal) => {
      await using journal = await this.#journalOf(known, signal);
      return await journal.undo(id, signal);
    });
  }

  async purge(id: string): Promise<void> {
    const known = this.#for(id, "purge");
    if (known.isStored) {
      await using journal = await this.#journalOf(known, this.#closing.signal);
      await journal.purge(id, this.#closing.signal);
    }
    // A reading that is under way may still have it.
    await this.#reading;
    this.#forget(id);
  }

  #run(known: Known, state: "running" | "undoing", work: (signal: AbortSignal) => Promise<Entry>): Job {
    const stop = new AbortController();
    const signal = AbortSignal.any([stop.signal, this.#closing.signal]);
    const finish = async (): Promise<void> => {
      try {
        known.entry = await work(signal);
        known.isStored = hasWritten(known.entry.steps);
        known.shown = undefined;
      } catch (error) {
        if (!signal.aborted && !(error instanceof SalvorError)) this.#context.onError(error);
        // An undo that fails leaves the job as it was.
        const ending = state === "running" && ({ state: signal.aborted ? "cancelled" : "failed" } as const);
        known.shown = { ...ending, error: signal.aborted ? null : toApiError(error) };
        // A connection that broke during the commit leaves it open whether the rows arrived. The journal knows.
        this.#readAt = -Infinity;
      }
      known.run = undefined;
      known.changedAt = performance.now();
      this.#context.onChange(this.#describe(known));
    };
    known.shown = { state, finishedAt: null, expiresAt: null, actions: ["cancel"] };
    known.run = { stop, ended: Promise.resolve().then(finish) };
    this.#context.onChange(this.#describe(known));
    return this.#describe(known);
  }

  #describe({ entry, place, shown }: Known): Job {
    return { ...jobOf(entry, place), ...shown };
  }

  #get(id: string): Known {
    const known = this.#known.get(id);
    if (!known) throw noSuchJob(id);
    return known;
  }

  #for(id: string, action: keyof typeof pastTense): Known {
    const known = this.#get(id);
    const { actions, state } = this.#describe(known);
    if (actions.includes(action)) return known;
    if (!known.place.writable)
      throw new SalvorError("Forbidden", `Job ${id} can't be ${pastTense[action]}: its database is read-only here.`);
    throw new SalvorError("Conflict", `Job ${id} can't be ${pastTense[action]}: it is ${state}.`);
  }

  async #journalOf({ entry, place }: Known, signal: AbortSignal): Promise<Journal> {
    const all = await this.#sources.journaled(signal);
    const database = all.find(({ live, path }) => live === place.live && path === place.path);
    if (!database) throw noSuchJob(entry.id);
    return database.open();
  }

  #forget(id: string): void {
    if (this.#known.delete(id)) this.#context.onRemove(id);
  }

  /** What arrives after the wait is published as an event. */
  async #refresh(): Promise<void> {
    if (this.#reading || performance.now() - this.#readAt < freshMilliseconds) {
      if (performance.now() - this.#readAt > patienceMilliseconds) return;
    } else {
      this.#readAt = performance.now();
      this.#reading = this.#readAll(this.#readAt).finally(() => {
        this.#reading = undefined;
      });
    }
    await Promise.race([this.#reading, sleep(patienceMilliseconds, undefined, { ref: false })]);
  }

  async #readAll(startedAt: number): Promise<void> {
    const { signal } = this.#closing;
    // One that is down says so where it is used.
    const note = (error: unknown): undefined =>
      void (signal.aborted || error instanceof SalvorError || this.#context.onError(error));
    const databases = await this.#sources.journaled(signal).catch(note);
    await Promise.all(databases?.map((database) => this.#read(database, startedAt).catch(note)) ?? []);
  }

  async #read({ open, ...place }: LiveDatabase, startedAt: number): Promise<void> {
    const { signal } = this.#closing;
    const isNewer = (known: Known | undefined): boolean =>
      known !== undefined && (!!known.run || known.changedAt > startedAt);
    await using journal = await open();
    const present = new Set<string>();
    for (const entry of await journal.entries(signal)) {
      const before = this.#known.get(entry.id);
      if (isNewer(before)) continue;
      if (place.writable && Date.parse(entry.expiresAt) <= Date.now()) {
        await journal.purge(entry.id, signal);
        continue;
      }
      present.add(entry.id);
      if (before?.isStored && JSON.stringify(before.entry.undo) === JSON.stringify(entry.undo)) continue;
      const known = { entry, place, isStored: true, changedAt: 0 };
      this.#known.set(entry.id, known);
      this.#context.onChange(this.#describe(known));
    }
    for (const [id, known] of this.#known) {
      const isOfThis = known.place.live === place.live && known.place.path === place.path;
      if (isOfThis && known.isStored && !present.has(id) && !isNewer(known)) this.#forget(id);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    clearInterval(this.#expiring);
    this.#closing.abort();
    await Promise.all([this.#reading, ...this.#known.values().map(({ run }) => run?.ended)]);
  }
}
