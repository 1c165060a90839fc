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

interface Batch<Item> {
  items: Item[];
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

  replace(username: string, file: IncomingFile): Promise<void> {
    const origin = { spooled: true } as const;
    return this.#join(this.#saves, username, file, (files) =>
      this.#jobs.receive({ kind: "save", to: this.#to, username, onConflict: "overwrite", files, origin }),
    );
  }

  delete(username: string, entry: Doomed): Promise<void> {
    return this.#join(this.#deletes, username, entry, (entries) =>
      this.#jobs.deleteExactly(this.#to, entries, username),
    );
  }

  async #join<Item extends { path: string }>(
    open: Map<string, Batch<Item>>,
    username: string,
    item: Item,
    start: (items: Item[]) => Promise<Job>,
  ): Promise<void> {
    let batch = open.get(username);
    if (!batch) {
      const items: Item[] = [];
      const failures = this.#turns.take("", async () => {
        await sleep(gatherMilliseconds);
        open.delete(username);
        return this.#failuresOf(await this.#jobs.ended((await start(items)).id));
      });
      batch = { items, failures };
      open.set(username, batch);
    }
    batch.items.push(item);
    const reason = (await batch.failures).get(item.path);
    if (reason) throw new S3Error("OperationAborted", `"${displayName(item.path)}" was left as it is. ${reason}`);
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
