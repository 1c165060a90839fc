import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "../../contract/job.ts";
import { displayName } from "../../contract/names.ts";
import { unlessAborted } from "../platform/unless-aborted.ts";
import type { IncomingFile } from "../transfer/incoming.ts";
import type { Jobs } from "../transfer/jobs.ts";
import type { Doomed } from "../transfer/orders.ts";
import { S3Error } from "./errors.ts";
import { Turns } from "./turns.ts";

/** Long enough for the requests that a client sends side by side to arrive. */
const gatherMilliseconds = 15;

interface Batch<Item> {
  items: Set<Item>;
  /** Set once its job is being started. */
  job?: Promise<Job>;
  /** Set once a client has left after that. */
  withdrawal?: Promise<void>;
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
    return this.#join(this.#saves, username, file, signal, (files) =>
      this.#jobs.receive({ kind: "save", to: this.#to, username, onConflict: "overwrite", files, origin }),
    );
  }

  delete(username: string, entry: Doomed, signal?: AbortSignal): Promise<void> {
    return this.#join(this.#deletes, username, entry, signal, (entries) =>
      this.#jobs.deleteExactly(this.#to, entries, username),
    );
  }

  async #join<Item extends { path: string }>(
    open: Map<string, Batch<Item>>,
    username: string,
    item: Item,
    signal: AbortSignal | undefined,
    start: (items: Item[]) => Promise<Job>,
  ): Promise<void> {
    const batch: Batch<Item> = open.get(username) ?? {
      items: new Set(),
      failures: this.#turns.take("", async () => {
        await sleep(gatherMilliseconds);
        open.delete(username);
        if (batch.items.size === 0) return new Map();
        batch.job = start([...batch.items]);
        return this.#failuresOf(await this.#jobs.ended((await batch.job).id));
      }),
    };
    open.set(username, batch);
    batch.items.add(item);
    const failures = await unlessAborted(batch.failures, signal).catch(async (error: unknown) => {
      if (!signal?.aborted) throw error;
      batch.items.delete(item);
      if (!batch.job) throw error;
      batch.withdrawal ??= this.#cancelIfQueued(batch.job);
      await batch.withdrawal;
      // Its content must stay in the spool until the job has ended.
      return batch.failures;
    });
    const reason = failures.get(item.path);
    if (reason) throw new S3Error("OperationAborted", `"${displayName(item.path)}" was left as it is. ${reason}`);
  }

  /** A job cannot drop one of its entries. The other clients of the batch get a 503, on which they try again. */
  async #cancelIfQueued(started: Promise<Job>): Promise<void> {
    const { id } = await started;
    if ((await this.#jobs.get(id)).state === "queued") await this.#jobs.act(id, "cancel");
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
