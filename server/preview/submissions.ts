/** Previews that are drawn while nobody holds a request open. They are followed by id, or on the event stream. */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { SalvorError } from "../../contract/errors.ts";
import { encodeQueryValue } from "../../contract/names.ts";
import { PreviewOptions } from "../../contract/preview.ts";
import type { PreviewTask } from "../../contract/preview-task.ts";
import { Quota, totalFor } from "../platform/quota.ts";
import type { Location } from "../storage/location.ts";
import type { Previews } from "./previews.ts";

const maxUnfinished = totalFor(500);
const maxFinished = 5000;
const defaults: Record<string, unknown> = PreviewOptions.parse({});

export interface SubmissionsOptions {
  basePath: string;
  onChange(task: PreviewTask): void;
  onError(error: unknown): void;
}

export class Submissions implements AsyncDisposable {
  readonly #previews: Previews;
  readonly #options: SubmissionsOptions;
  /** Those that have ended are in the order of their ends. */
  readonly #tasks = new Map<string, PreviewTask>();
  /** By address, so that an equal submission gets the same id. */
  readonly #unfinished = new Map<string, { id: string; ended: Promise<void> }>();
  readonly #quota = new Quota(maxUnfinished);
  readonly #closing = new AbortController();

  constructor(previews: Previews, options: SubmissionsOptions) {
    this.#previews = previews;
    this.#options = options;
    setMaxListeners(0, this.#closing.signal);
  }

  find(id: string): PreviewTask | undefined {
    return this.#tasks.get(id);
  }

  submit(
    user: string,
    location: Location,
    path: string,
    options: PreviewOptions,
  ): { task: PreviewTask; ended: Promise<void> } {
    const url = this.#urlOf(location.info.id, path, options);
    const equal = this.#unfinished.get(url);
    const known = equal && this.find(equal.id);
    if (known) return { task: known, ended: equal.ended };
    if (!this.#quota.hasRoom(user)) {
      throw new SalvorError("Unavailable", "Too many previews are waiting. Try again in a moment.");
    }
    const task: PreviewTask = {
      ...{ id: randomUUID(), state: "queued", location: location.info.id, path, url },
      ...{ category: null, strategy: null, pages: null, reason: null },
    };
    this.#change(task);
    const ended = this.#draw(user, task, location, options).then((last) => {
      this.#unfinished.delete(url);
      this.#quota.remove(user);
      this.#change(last);
    });
    this.#quota.add(user);
    this.#unfinished.set(url, { id: task.id, ended });
    return { task, ended };
  }

  async #draw(user: string, task: PreviewTask, location: Location, options: PreviewOptions): Promise<PreviewTask> {
    const onStart = (): void => this.#change({ ...task, state: "running" });
    try {
      const wish = { user, signal: this.#closing.signal, isUrgent: () => false, onStart };
      const {
        category,
        strategy,
        pages = null,
        reason = null,
      } = await this.#previews.get(location, task.path, options, wish);
      return { ...task, state: "completed", category, strategy, pages, reason };
    } catch (error) {
      if (error instanceof SalvorError) return { ...task, state: "errored", reason: error.message };
      if (!this.#closing.signal.aborted) this.#options.onError(error);
      return { ...task, state: "errored", reason: "The preview could not be drawn. The server's log says why." };
    }
  }

  #change(task: PreviewTask): void {
    this.#tasks.delete(task.id);
    this.#tasks.set(task.id, task);
    for (const [id, { state }] of this.#tasks) {
      if (this.#tasks.size <= maxFinished + this.#unfinished.size) break;
      if (state === "completed" || state === "errored") this.#tasks.delete(id);
    }
    this.#options.onChange(task);
  }

  #urlOf(location: string, path: string, options: PreviewOptions): string {
    const chosen = Object.entries(options).filter(([name, value]) => value !== defaults[name]);
    const query = [["path", path], ...chosen].map(([name, value]) => `${name}=${encodeQueryValue(String(value))}`);
    return `${this.#options.basePath}/api/v1/locations/${encodeURIComponent(location)}/preview?${query.join("&")}`;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort(new SalvorError("Unavailable", "Salvor is stopping. Submit the preview again in a moment."));
    await Promise.all([...this.#unfinished.values()].map(({ ended }) => ended));
  }
}
