import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import type { IncomingFile } from "../transfer/incoming.ts";
import type { Jobs } from "../transfer/jobs.ts";
import type { Doomed } from "../transfer/orders.ts";
import { S3Error } from "./errors.ts";
import { Turns } from "./turns.ts";

/** Long enough for the requests that a client sends side by side to arrive. */
const gatherMilliseconds = 15;

type Start<Item> = (items: Item[], client: { signal: AbortSignal; isPatient: true }) => Promise<Job>;

interface Batch<Item> {
  /** Those whose clients are still there. */
  items: Set<Item>;
  /** The latest job that was asked for. Aborting it takes that job out of the queue, unless it is accepted. */
  waiting?: { stop: AbortController; decided: Promise<unknown> } | undefined;
  /** The items of the job, once that is accepted. */
  accepted?: Item[];
  /** By path, why it was not done. */
  failures: Promise<Map<string, string>>;
}

/** Makes one job of the changes that a user asks for at about the same time. A job for each would be slow to run and undo. */
export class JobBatches {
  readonly #jobs: Jobs;
  readonly #to: string;
  readonly #turns = new Turns();
  readonly #saves = new Map<string, Batch<IncomingFile>>();
  readonly #deletes = new Map<string, Batch<Doomed>>();

  constructor(jobs: Jobs, to: string) {
    this.#jobs = jobs;
    this.#to = to;
  }

  replace(username: string, file: IncomingFile, signal?: AbortSignal): Promise<void> {
    const origin = { spooled: true } as const;
    return this.#join(this.#saves, username, file, signal, (files, client) =>
      this.#jobs.receive({ kind: "save", to: this.#to, username, onConflict: "overwrite", files, origin }, client),
    );
  }

  delete(username: string, entry: Doomed, signal?: AbortSignal): Promise<void> {
    return this.#join(this.#deletes, username, entry, signal, (entries, client) =>
      this.#jobs.deleteExactly(this.#to, entries, { ...client, username }),
    );
  }

  async #join<Item extends { path: string }>(
    open: Map<string, Batch<Item>>,
    username: string,
    item: Item,
    signal: AbortSignal | undefined,
    start: Start<Item>,
  ): Promise<void> {
    signal?.throwIfAborted();
    const batch: Batch<Item> = open.get(username) ?? {
      items: new Set(),
      failures: this.#turns.take("", async () => {
        await sleep(gatherMilliseconds);
        open.delete(username);
        return this.#run(batch, start);
      }),
    };
    open.set(username, batch);
    batch.items.add(item);
    const left = Promise.withResolvers<never>();
    const leave = async (): Promise<void> => {
      const { waiting } = batch;
      batch.items.delete(item);
      waiting?.stop.abort();
      await waiting?.decided;
      // If the job with this item was accepted all the same, its content must stay until that has ended.
      if (batch.accepted?.includes(item)) return;
      left.reject(signal?.reason);
    };
    signal?.addEventListener("abort", leave);
    const failures = await Promise.race([batch.failures, left.promise]).finally(() =>
      signal?.removeEventListener("abort", leave),
    );
    const reason = failures.get(item.path);
    if (!batch.accepted?.includes(item)) signal?.throwIfAborted();
    if (reason) throw new S3Error("OperationAborted", `"${displayName(item.path)}" was left as it is. ${reason}`);
  }

  /** When a client leaves, the job goes, and another is started for the rest. */
  async #run<Item>(batch: Batch<Item>, start: Start<Item>): Promise<Map<string, string>> {
    while (batch.items.size > 0) {
      const stop = new AbortController();
      const items = [...batch.items];
      const started = start(items, { signal: stop.signal, isPatient: true }).then((job) => {
        batch.accepted = items;
        return job;
      });
      batch.waiting = { stop, decided: started.catch(() => {}) };
      try {
        return await this.#failuresOf(await this.#jobs.ended((await started).id));
      } catch (error) {
        if (error !== stop.signal.reason) throw error;
      }
    }
    return new Map();
  }

  async #failuresOf({ id, state, error, failed }: Job): Promise<Map<string, string>> {
    if (state !== "done") {
      const code = error?.error === "InsufficientStorage" ? "InsufficientStorage" : "ServiceUnavailable";
      throw new S3Error(code, error?.message ?? `Job ${id} was ${state}. Try again.`);
    }
    const { results } =
      failed > 0 ? await this.#jobs.results(id, { outcome: "failed", limit: failed }) : { results: [] };
    return new Map(results.map(({ path, reason = "It failed." }) => [path, reason]));
  }
}
