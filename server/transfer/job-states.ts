/** What a server knows of jobs beyond their journals, and the order in which it came to know it. */
import { randomBytes } from "node:crypto";
import type { Job, Revision } from "../../contract/job.ts";

export interface StateListener {
  onChange(job: Job): void;
  onRemove(id: string): void;
}

const maxRemembered = 100;

function remember<Value>(map: Map<string, Value>, id: string, value: Value): string | undefined {
  map.set(id, value);
  const oldest = map.size > maxRemembered ? map.keys().next().value : undefined;
  if (oldest !== undefined) map.delete(oldest);
  return oldest;
}

export class JobStates {
  readonly #listener: StateListener;
  readonly #active = new Map<string, Job>();
  /** Jobs that ended before they had left anything in a journal, or whose journal has gone with its folder. */
  readonly #unstored = new Map<string, Job>();
  /** Why a resume or an undo could not begin. The journal has no word of it. */
  readonly #errors = new Map<string, Job["error"]>();
  /** For each reading of the journals that is under way, what has changed since it began. Undefined: removed. */
  readonly #readings = new Set<Map<string, Job | undefined>>();
  #revision: Revision = { server: randomBytes(4).toString("hex"), count: 0 };

  constructor(listener: StateListener) {
    this.#listener = listener;
  }

  /** The job, if no journal need be asked about it. */
  known(id: string): Job | undefined {
    const job = this.#active.get(id);
    return job && { ...job, revision: this.#revision };
  }

  isUnstored(id: string): boolean {
    return this.#unstored.has(id);
  }

  showActive(job: Job): Job {
    const active: Job = { ...job, finishedAt: null, expiresAt: null, actions: ["cancel"] };
    this.#errors.delete(job.id);
    this.#active.set(job.id, active);
    return this.#publish(active);
  }

  /** `error` is that of a run which left the journal as it was. */
  showStored(job: Job, error?: Job["error"]): Job {
    this.#active.delete(job.id);
    this.#unstored.delete(job.id);
    if (error) remember(this.#errors, job.id, error);
    else this.#errors.delete(job.id);
    return this.#publish(this.#withError(job));
  }

  showUnstored(job: Job): Job {
    const ended: Job = { ...job, progress: null, expiresAt: null, actions: ["purge"] };
    this.#active.delete(job.id);
    const dropped = remember(this.#unstored, job.id, ended);
    if (dropped !== undefined) this.remove(dropped);
    return this.#publish(ended);
  }

  remove(id: string): void {
    for (const known of [this.#active, this.#unstored, this.#errors]) known.delete(id);
    this.#note(id, undefined);
    this.#listener.onRemove(id);
  }

  /**
   * Completes what `read` finds in the journals. That takes a while, so whatever changes meanwhile replaces it: the
   * answer is never older than an event that went out before it.
   */
  async complete(read: () => Promise<Job[]>, id?: string): Promise<{ jobs: Job[]; revision: Revision }> {
    const changes = new Map<string, Job | undefined>();
    this.#readings.add(changes);
    const stored = await read().finally(() => this.#readings.delete(changes));
    for (const job of stored) if (!changes.has(job.id)) this.#unstored.delete(job.id);
    const found = stored.map((job) => [job.id, this.#withError(job)] as const);
    const all = new Map([...this.#unstored, ...found, ...changes, ...this.#active]);
    const revision = this.#revision;
    const jobs = (id === undefined ? [...all.values()] : [all.get(id)]).flatMap((job) => job ?? []);
    return { jobs: jobs.map((job) => ({ ...job, revision })), revision };
  }

  #withError(job: Job): Job {
    const error = this.#errors.get(job.id);
    return error ? { ...job, error } : job;
  }

  #note(id: string, job: Job | undefined): void {
    this.#revision = { ...this.#revision, count: this.#revision.count + 1 };
    for (const changes of this.#readings) changes.set(id, job);
  }

  #publish(job: Job): Job {
    this.#note(job.id, job);
    const published = { ...job, revision: this.#revision };
    this.#listener.onChange(published);
    return published;
  }
}
