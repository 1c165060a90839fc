/** Steers the two parts of a move between locations (`two-part-move.ts`). Any other job passes straight through. */
import { SalvorError } from "../../contract/errors.ts";
import type { Job, ResultPage } from "../../contract/job.ts";
import type { Locations } from "../storage/locations.ts";
import { pastTense } from "./describe.ts";
import { writable } from "./orders.ts";
import type { ResultQuery } from "./results.ts";
import { toApiError } from "./run.ts";
import type { Switchboard } from "./switchboard.ts";
import { asOneJob, type Between, secondPartOf } from "./two-part-move.ts";

export class Moves {
  readonly #board: Switchboard;
  readonly #locations: Locations;
  readonly #publish: (job: Job) => void;
  readonly #between = new Map<string, Between>();
  /** Views take a while to work out, and must go out in order. */
  #published = Promise.resolve();

  constructor(board: Switchboard, locations: Locations, publish: (job: Job) => void) {
    this.#board = board;
    this.#locations = locations;
    this.#publish = publish;
  }

  hasTwoParts({ kind, from, to }: Job): boolean {
    const source = this.#locations.all.find(({ info }) => info.id === from);
    return kind === "move" && source !== undefined && (from !== to || source.info.kind === "bucket");
  }

  async list(): Promise<Job[]> {
    const before = new Map([...this.#between].filter(([, { doing }]) => doing));
    const all = await this.#board.list();
    const parts = new Map(all.map((job) => [job.partOf, job]));
    return all.filter(({ partOf }) => !partOf).map((job) => this.#merge(job, parts.get(job.id), before.get(job.id)));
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
    else this.#publish(job);
  }

  async results(job: Job, query: ResultQuery): Promise<ResultPage> {
    const { outcome } = query;
    const isOfSecond = (outcome === "failed" || outcome === "skipped") && job[outcome] === 0;
    const { id } = ((isOfSecond || (outcome === "left" && !job.undo)) && (await this.#secondPart(job))) || job;
    return (await this.#board.deskOf(id)).results(id, query);
  }

  async act(job: Job, action: "cancel" | "resume" | "undo"): Promise<Job> {
    const call = async (id: string): Promise<Job> => (await this.#board.deskOf(id))[action](id);
    if (!this.hasTwoParts(job) || job.state !== "done") {
      const after = await call(job.id);
      return action === "resume" && !job.undo ? this.started(after, undefined) : after;
    }
    const second = await this.#secondPart(job);
    const { actions, state } = this.#merge(job, second);
    if (!actions.includes(action)) {
      throw new SalvorError("Conflict", `Job ${job.id} can't be ${pastTense[action]}: it is ${state}.`);
    }
    if (action === "undo" || second?.undo) this.#bridge(job.id, "undoing", () => this.#takeBack(job, second));
    else if (second) await call(second.id);
    else await this.started(job, undefined);
    return this.view(await this.#board.get(job.id));
  }

  async purge(job: Job): Promise<void> {
    const second = (await this.#board.list()).find(({ partOf }) => job.kind === "move" && partOf === job.id);
    if (this.#between.get(job.id)?.doing)
      throw new SalvorError("Conflict", `Job ${job.id} can't be purged: it is running.`);
    for (const { id } of second ? [second, job] : [job]) await (await this.#board.deskOf(id)).purge(id);
    this.#between.delete(job.id);
  }

  #merge(job: Job, second: Job | undefined, between = this.#between.get(job.id)): Job {
    return this.hasTwoParts(job) && job.state === "done" ? asOneJob(job, second, between ?? {}) : job;
  }

  async #secondPart(job: Job): Promise<Job | undefined> {
    if (!this.hasTwoParts(job) || job.state !== "done") return undefined;
    return (await this.#board.list()).find(({ partOf }) => partOf === job.id);
  }

  async #finish(id: string, paths: string[] | undefined): Promise<void> {
    const copy = await this.#board.ended(id);
    if (copy.state !== "done") return;
    const source = writable(this.#locations, copy.from ?? "");
    await this.#board.start(secondPartOf(copy, source, paths ?? copy.paths, () => this.#board.allResults(id)));
  }

  /** The source comes back first. The copies stay unless all of it did. */
  async #takeBack(copy: Job, second: Job | undefined): Promise<void> {
    if (second?.actions.includes("undo")) {
      await (await this.#board.deskOf(second.id)).undo(second.id);
      const { state, undo } = await this.#board.ended(second.id);
      if (state !== "undone" || undo?.left) return;
    }
    await (await this.#board.deskOf(copy.id)).undo(copy.id);
  }

  #bridge(id: string, doing: Between["doing"], work: () => Promise<void>): void {
    this.#between.set(id, { doing });
    this.#board.meanwhile(async () => {
      await work().then(
        () => this.#between.delete(id),
        (error: unknown) => this.#between.set(id, { error: toApiError(error) }),
      );
      this.#publishView(id);
    });
  }

  #publishView(id: string): void {
    this.#board.meanwhile(() => {
      const next = this.#published.then(async () => this.#publish(await this.view(await this.#board.get(id))));
      this.#published = next.catch(() => {});
      return next;
    });
  }
}
