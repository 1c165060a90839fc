/** Steers the two parts of a move between locations (`two-part-move.ts`). Any other job passes straight through. */
import { SalvorError } from "../../contract/errors.ts";
import type { Job, ResultPage, Revision } from "../../contract/job.ts";
import type { Locations } from "../storage/locations.ts";
import { pastTense } from "./describe.ts";
import type { Order } from "./job-order.ts";
import type { JobRouter } from "./job-router.ts";
import type { Requester } from "./job-runner.ts";
import { writable } from "./orders.ts";
import type { ResultQuery } from "./results.ts";
import { toApiError } from "./stopping.ts";
import { asOneJob, type Between, secondPartOf } from "./two-part-move.ts";

interface MoveOptions {
  start(order: Order): Promise<Job>;
  publish(job: Job): void;
}

export class Moves {
  readonly #router: JobRouter;
  readonly #locations: Locations;
  readonly #options: MoveOptions;
  readonly #between = new Map<string, Between>();
  /** Views take a while to work out, and must go out in order. */
  #published = Promise.resolve();

  constructor(router: JobRouter, locations: Locations, options: MoveOptions) {
    this.#router = router;
    this.#locations = locations;
    this.#options = options;
  }

  hasTwoParts({ kind, from, to }: Job): boolean {
    const source = kind === "move" ? this.#locations.all.find(({ info }) => info.id === from) : undefined;
    return source !== undefined && (from !== to || source.info.kind === "bucket");
  }

  async list(fresh: number): Promise<{ jobs: Job[]; revision: Revision }> {
    const before = new Map([...this.#between].filter(([, { doing }]) => doing));
    const { jobs: all, revision } = await this.#router.list(fresh);
    const parts = new Map(all.map((job) => [job.partOf, job]));
    const whole = all.filter(({ partOf }) => !partOf);
    return { jobs: whole.map((job) => this.#merge(job, parts.get(job.id), before.get(job.id))), revision };
  }

  async view(job: Job): Promise<Job> {
    // What was read while a step was under way must not pass for what that step left behind.
    const before = this.#between.get(job.id);
    return this.#merge(job, await this.#secondPart(job), before?.doing ? before : undefined);
  }

  /** A move's first part is under way. `paths` is its whole selection, if known. */
  async started(job: Job, paths: string[] | undefined): Promise<Job> {
    if (this.hasTwoParts(job)) this.#bridge(job.id, "running", () => this.#finish(job.id, paths));
    return this.view(job);
  }

  changed(job: Job): void {
    if (job.partOf || this.hasTwoParts(job)) this.#publishView(job.partOf ?? job.id);
    else this.#options.publish(job);
  }

  async results(job: Job, query: ResultQuery): Promise<ResultPage> {
    const { outcome } = query;
    const isOfSecond = (outcome === "failed" || outcome === "skipped") && job[outcome] === 0;
    const { id } = ((isOfSecond || (outcome === "left" && !job.undo)) && (await this.#secondPart(job))) || job;
    return this.#router.results(id, query);
  }

  async act(job: Job, action: "cancel" | "resume" | "undo", requester: Requester): Promise<Job> {
    const call = (id: string): Promise<Job> => this.#router.act(id, action, requester);
    if (!this.hasTwoParts(job) || job.state !== "done") {
      const after = await call(job.id);
      return action === "resume" && !job.undo ? this.started(after, undefined) : after;
    }
    const second = await this.#secondPart(job);
    const { actions, state } = this.#merge(job, second);
    if (!actions.includes(action)) {
      throw new SalvorError("Conflict", `Job ${job.id} can't be ${pastTense[action]}: it is ${state}.`);
    }
    if (action === "undo" || second?.undo)
      this.#bridge(job.id, "undoing", () => this.#takeBack(job, second, requester.username));
    else if (second) await call(second.id);
    else await this.started(job, undefined);
    return this.view(await this.#router.get(job.id));
  }

  /** The job itself, and the part of a move that deletes its source. */
  async partsOf(job: Job): Promise<Job[]> {
    const second = await this.#secondPart(job);
    return second ? [job, second] : [job];
  }

  async purge(job: Job, signal: AbortSignal): Promise<void> {
    const second = job.kind === "move" ? await this.#partOf(job) : undefined;
    if (this.#between.get(job.id)?.doing)
      throw new SalvorError("Conflict", `Job ${job.id} can't be purged: it is running.`);
    for (const { id } of second ? [second, job] : [job]) await this.#router.purge(id, signal);
    this.#between.delete(job.id);
  }

  #merge(job: Job, second: Job | undefined, between = this.#between.get(job.id)): Job {
    return this.hasTwoParts(job) && job.state === "done" ? asOneJob(job, second, between ?? {}) : job;
  }

  async #secondPart(job: Job): Promise<Job | undefined> {
    return this.hasTwoParts(job) && job.state === "done" ? this.#partOf(job) : undefined;
  }

  async #partOf({ id }: Job): Promise<Job | undefined> {
    const part = (await this.#router.list(0)).jobs.find(({ partOf }) => partOf === id);
    return part && this.#router.get(part.id);
  }

  async #finish(id: string, paths: string[] | undefined): Promise<void> {
    const copy = await this.#router.ended(id);
    if (copy.state !== "done") return;
    const source = writable(this.#locations, copy.from ?? "");
    await this.#options.start(secondPartOf(copy, source, paths ?? copy.paths, () => this.#router.allResults(id)));
  }

  /** The source comes back first. The copies stay unless all of it did. */
  async #takeBack(copy: Job, second: Job | undefined, username: string | null): Promise<void> {
    if (second?.actions.includes("undo")) {
      await this.#router.act(second.id, "undo", { username });
      const { state, undo } = await this.#router.ended(second.id);
      if (state !== "undone" || undo?.left) return;
    }
    await this.#router.act(copy.id, "undo", { username });
  }

  #bridge(id: string, doing: Between["doing"], work: () => Promise<void>): void {
    this.#between.set(id, { doing });
    this.#router.meanwhile(async () => {
      await work().then(
        () => this.#between.delete(id),
        (error: unknown) => this.#between.set(id, { error: toApiError(error) }),
      );
      this.#publishView(id);
    });
  }

  #publishView(id: string): void {
    this.#router.meanwhile(() => {
      const next = this.#published.then(async () => this.#options.publish(await this.view(await this.#router.get(id))));
      this.#published = next.catch(() => {});
      return next;
    });
  }
}
