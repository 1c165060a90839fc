/** Lets the operator stop this pod between two jobs, and never under one. */
import { readFile } from "node:fs/promises";
import { hostname } from "node:os";
import type { Jobs } from "./jobs.ts";

const holdMilliseconds = 30_000;
const lookMilliseconds = 1000;

export class Handover implements Disposable {
  /** What the operator shows to ask. */
  readonly instance: string;
  /** True while the stop file asks this pod to go, and it can. */
  isLeaving = false;
  readonly #jobs: Jobs;
  readonly #timer: NodeJS.Timeout;

  constructor(jobs: Jobs, { instance, stopFile }: { instance: string; stopFile: string }) {
    this.instance = instance;
    this.#jobs = jobs;
    const look = async (): Promise<void> => {
      const name = await readFile(stopFile, "utf8").catch(() => "");
      this.isLeaving = name === hostname() && (await this.request().catch(() => false));
    };
    this.#timer = setInterval(look, lookMilliseconds).unref();
  }

  /** True if no job is running. Then none starts for a while. */
  async request(): Promise<boolean> {
    // Someone may be running the command in the pod, too.
    const list = await this.#jobs.listQuickly().catch(() => undefined);
    const isBusy = list?.jobs.some(({ finishedAt }) => finishedAt === null);
    return !isBusy && this.#jobs.holdIfIdle(holdMilliseconds);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }
}
