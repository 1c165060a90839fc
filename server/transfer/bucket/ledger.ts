/** Jobs on buckets, with each of their tasks, in the state database. The bucket itself holds no journal. */
import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import { EntryType } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import { type EntryResult, Job, Outcome, type ResultPage } from "../../../contract/job.ts";
import type { Task } from "../job-order.ts";
import type { ResultQuery } from "../results.ts";

const BucketJob = z.object({
  job: Job,
  /** The endpoint, bucket and prefix behind `job.to`, which an admin can point elsewhere. */
  address: z.string(),
  recipe: z.string().optional(),
  spooled: z.boolean(),
  bytesPerSecond: z.number().optional(),
  versioned: z.boolean(),
  /** Set once every task is in the ledger. */
  total: z.object({ entries: z.number(), bytes: z.number() }).optional(),
});
export type BucketJob = z.infer<typeof BucketJob>;

/** Written before a task changes anything: what its key held, and the id of its multipart upload. */
const Begun = z.object({ stamp: z.string(), upload: z.string().optional() });
export type Begun = z.infer<typeof Begun>;

const StoredTask = z.object({
  action: z.enum(["create", "replace", "delete", "skip", "fail"]),
  path: z.string(),
  from: z.string().optional(),
  type: EntryType,
  size: z.number(),
  modified: z.string().optional(),
  digest: z.object({ algorithm: z.enum(["sha256", "git-sha1"]), hex: z.string() }).optional(),
  reason: z.string().optional(),
  begun: Begun.optional(),
  /** Written before an undo changes its key. */
  isUndoing: z.boolean().optional(),
});

export interface Fate {
  outcome: Outcome;
  reason?: string | undefined;
  /** The version, or the delete marker, that the task added. */
  version?: string | undefined;
}

/** As JSON, which keeps the bytes of a name that are not UTF-8. */
const Json = z.string().transform((text): unknown => JSON.parse(text));
const FateJson = Json.pipe(
  z.object({ outcome: Outcome, reason: z.string().optional(), version: z.string().optional() }),
).nullable();
const JobRow = z.object({ record: Json.pipe(BucketJob) });
const Row = z.object({ number: z.number(), task: Json.pipe(StoredTask), done: FateJson, undone: FateJson });
export type Row = z.infer<typeof Row>;

const batchSize = 500;

export class BucketLedger {
  readonly #state: DatabaseSync;
  /** By id. Undefined for one that was saved since it was parsed. */
  readonly #parsed = new Map<string, BucketJob | undefined>();

  constructor(state: DatabaseSync) {
    this.#state = state;
    const ids = z.array(z.object({ id: z.string() })).parse(state.prepare("SELECT id FROM bucket_jobs").all());
    for (const { id } of ids) this.#parsed.set(id, undefined);
  }

  /** A record is shared with later calls until it is saved. */
  all(): BucketJob[] {
    for (const [id, record] of this.#parsed) if (!record) this.#parsed.set(id, this.find(id));
    return [...this.#parsed.values()].flatMap((record) => record ?? []);
  }

  find(id: string): BucketJob | undefined {
    const row = this.#state.prepare("SELECT record FROM bucket_jobs WHERE id = ?").get(id);
    return row && JobRow.parse(row).record;
  }

  save(record: BucketJob): void {
    this.#state.prepare("REPLACE INTO bucket_jobs VALUES (?, ?)").run(record.job.id, JSON.stringify(record));
    this.#parsed.set(record.job.id, undefined);
  }

  remove(id: string): void {
    this.#together(() => {
      this.#state.prepare("DELETE FROM bucket_tasks WHERE job = ?").run(id);
      this.#state.prepare("DELETE FROM bucket_jobs WHERE id = ?").run(id);
    });
    this.#parsed.delete(id);
  }

  addTasks(id: string, first: number, tasks: Task[]): void {
    const insert = this.#state.prepare("INSERT INTO bucket_tasks (job, number, task) VALUES (?, ?, ?)");
    this.#together(() => {
      for (const [index, task] of tasks.entries()) insert.run(id, first + index, JSON.stringify(task));
    });
  }

  begin(id: string, { number, task }: Row, begun: Begun): void {
    const update = this.#state.prepare("UPDATE bucket_tasks SET task = ? WHERE job = ? AND number = ?");
    update.run(JSON.stringify({ ...task, begun }), id, number);
  }

  beginUndo(id: string, { number, task }: Row): void {
    const update = this.#state.prepare("UPDATE bucket_tasks SET task = ?, undone = NULL WHERE job = ? AND number = ?");
    update.run(JSON.stringify({ ...task, isUndoing: true }), id, number);
  }

  /** The tasks that were under way when the job or its undo stopped. */
  unsettled(id: string): Row[] {
    const rest = "(done IS NULL AND task ->> 'begun' IS NOT NULL OR undone IS NULL AND task ->> 'isUndoing')";
    return z.array(Row).parse(this.#state.prepare(`SELECT * FROM bucket_tasks WHERE job = ? AND ${rest}`).all(id));
  }

  /** Together with the job, whose counts then always agree with its tasks. */
  settle(record: BucketJob, number: number, column: "done" | "undone", fate: Fate): void {
    const update = this.#state.prepare(`UPDATE bucket_tasks SET ${column} = ? WHERE job = ? AND number = ?`);
    this.#together(() => {
      update.run(JSON.stringify(fate), record.job.id, number);
      this.save(record);
    });
  }

  /** The tasks that are still to do, or, from the last to the first, those that are still to undo. */
  *pending(id: string, column: "done" | "undone"): Generator<Row> {
    const changed = "done ->> 'outcome' IN ('restored', 'replaced', 'deleted')";
    const rest =
      column === "done"
        ? "number > ? AND done IS NULL ORDER BY number"
        : `number < ? AND ${changed} AND (undone IS NULL OR undone ->> 'outcome' = 'left') ORDER BY number DESC`;
    const select = this.#state.prepare(`SELECT * FROM bucket_tasks WHERE job = ? AND ${rest} LIMIT ${batchSize}`);
    for (let last: number | undefined = column === "done" ? -1 : Number.MAX_SAFE_INTEGER; last !== undefined; ) {
      const rows: Row[] = z.array(Row).parse(select.all(id, last));
      yield* rows;
      last = rows.at(-1)?.number;
    }
  }

  results(id: string, { outcome, cursor = "0", limit }: ResultQuery): ResultPage {
    if (!/^\d{1,15}$/.test(cursor)) {
      throw new SalvorError("BadRequest", "The cursor is not one that this route gave out. Start without one.");
    }
    const column = outcome === "removed" || outcome === "returned" || outcome === "left" ? "undone" : "done";
    const matches = `${column} ->> 'outcome' LIKE ?`;
    const rows = this.#state
      .prepare(`SELECT * FROM bucket_tasks WHERE job = ? AND number >= ? AND ${matches} ORDER BY number LIMIT ?`)
      .all(id, Number(cursor), outcome ?? "%", limit + 1)
      .map((row) => Row.parse(row));
    const results = rows
      .slice(0, limit)
      .flatMap(({ task: { path, from, modified, type, size }, [column]: fate }): EntryResult[] =>
        fate ? [{ path, from, modified, type, size, outcome: fate.outcome, reason: fate.reason }] : [],
      );
    return { results, cursor: rows[limit]?.number.toString() ?? null };
  }

  #together(write: () => void): void {
    this.#state.exec("SAVEPOINT bucket_job");
    try {
      write();
    } catch (error) {
      this.#state.exec("ROLLBACK TO bucket_job");
      throw error;
    } finally {
      this.#state.exec("RELEASE bucket_job");
    }
  }
}
