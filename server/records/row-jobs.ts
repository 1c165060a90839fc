/** The jobs that restore rows, from the journals of a server's live databases. */
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../contract/errors.ts";
import type { Job, ResultPage } from "../../contract/job.ts";
import type { RowRestore } from "../../contract/records.ts";
import { pastTense } from "../transfer/describe.ts";
import type { JobStore, StoreContext, Work } from "../transfer/job-store.ts";
import { noSuchJob } from "../transfer/ledger.ts";
import type { ResultQuery } from "../transfer/results.ts";
import type { Entry, Journal } from "./engine.ts";
import { hasExpired, hasWritten, jobOf, newEntry, resultsOf } from "./job.ts";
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
  /** When this server last changed it. A reading of the journals that began before is out of date. */
  changedAt: number;
}

export class RowJobs implements JobStore {
  readonly #sources: Sources;
  readonly #context: StoreContext;
  readonly #known = new Map<string, Known>();
  readonly #closing = new AbortController();
  #reading: Promise<void> | undefined;
  #readAt = -Infinity;
  #expiredAt = performance.now();

  constructor(sources: Sources, context: StoreContext) {
    this.#sources = sources;
    this.#context = context;
  }

  create(found: Found, request: RowRestore, username: string): Work {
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
    return this.#work(known, "running", async (signal) => {
      using copy = await found.open(signal);
      return await copy.value.restore(request, job, signal);
    });
  }

  async list(): Promise<Job[]> {
    await this.#refresh();
    return [...this.#known.values()].map((known) => this.#describe(known));
  }

  async find(id: string): Promise<Job | undefined> {
    if (!this.#known.has(id) || this.#readAt === -Infinity) await this.#refresh();
    const known = this.#known.get(id);
    return known && this.#describe(known);
  }

  async results(id: string, { outcome, cursor, limit }: ResultQuery): Promise<ResultPage> {
    const all = resultsOf(this.#get(id).entry).filter((result) => (outcome ?? result.outcome) === result.outcome);
    const end = (Number(cursor) || 0) + limit;
    return { results: all.slice(end - limit, end), cursor: end < all.length ? `${end}` : null };
  }

  async prepare(id: string, action: "resume" | "undo"): Promise<Work> {
    if (action === "resume") {
      const why = "rows are restored all or not at all";
      throw new SalvorError("Conflict", `Job ${id} can't be resumed: ${why}. Start it again.`);
    }
    const known = this.#for(id, "undo");
    return this.#work(known, "undoing", async (signal) => {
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
    this.#known.delete(id);
  }

  async expire(): Promise<void> {
    if (performance.now() - this.#expiredAt < expiryMilliseconds) return;
    this.#expiredAt = performance.now();
    await this.#refresh();
  }

  /** A transaction that fails leaves the job as it was. */
  #work(known: Known, state: "running" | "undoing", transact: (signal: AbortSignal) => Promise<Entry>): Work {
    const job = this.#describe(known);
    return {
      job,
      // They would wait for the database's lock anyway, each with a connection of the application's, and then give up.
      exclusive: JSON.stringify(["rows", known.place.live, known.place.path]),
      perform: async ({ signal, accept, show }) => {
        show({ ...job, state });
        accept();
        try {
          known.entry = await transact(signal);
        } catch (error) {
          // A connection that broke during the commit leaves it open whether the rows arrived. The journal knows.
          this.#readAt = -Infinity;
          throw error;
        }
        known.isStored = hasWritten(known.entry.steps);
        known.changedAt = performance.now();
        this.#known.set(job.id, known);
        const unstored = known.isStored ? [] : [...this.#known].filter(([, { isStored }]) => !isStored);
        for (const [id] of unstored.slice(0, -maxUnstored)) this.#forget(id);
        return this.#describe(known);
      },
    };
  }

  #describe({ entry, place }: Known): Job {
    return jobOf(entry, place);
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
    const isNewer = (id: string): boolean =>
      this.#context.isActive(id) || (this.#known.get(id)?.changedAt ?? 0) > startedAt;
    await using journal = await open();
    const present = new Set<string>();
    for (const entry of await journal.entries(signal)) {
      const before = this.#known.get(entry.id);
      if (isNewer(entry.id)) {
        // Perhaps its run has just failed, and is asking what the journal says.
        if ((before?.changedAt ?? 0) < startedAt)
          this.#known.set(entry.id, { entry, place, isStored: true, changedAt: 0 });
        continue;
      }
      if (place.writable && hasExpired(entry)) {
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
      if (isOfThis && known.isStored && !present.has(id) && !isNewer(id)) this.#forget(id);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await this.#reading;
  }
}
