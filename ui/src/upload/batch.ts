import pLimit, { type LimitFunction } from "p-limit";
import { messageOf } from "../../../contract/errors.ts";
import type { Job, OnConflict } from "../../../contract/job.ts";
import { joinPath } from "../../../contract/names.ts";
import { portionsOf } from "../api/portions.ts";
import { hasStatus, jsonOf, post } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { ChunkSize } from "./chunk-size.ts";
import { discardUploads, listUploads } from "./requests.ts";
import { type Sending, sendFile } from "./send-file.ts";

/** What all uploads of a page share: the transfers that may run at once, and what is known of the proxy. */
export interface Line {
  limit: LimitFunction;
  chunk: ChunkSize;
}

export function openLine(): Line {
  return { limit: pLimit(1), chunk: new ChunkSize() };
}

export interface Order {
  location: string;
  into: string;
  onConflict: OnConflict;
  files: Sending[];
  emptyFolders: string[];
}

export interface BatchStatus {
  state: "sending" | "paused" | "placing" | "stopped" | "ended";
  /** Of the files that are not in their place yet. */
  paths: string[];
  arrived: number;
  sentBytes: number;
  totalBytes: number;
  bytesPerSecond: number;
  /** What stopped them all. */
  error: Error | undefined;
  failures: { path: string; message: string }[];
}

const announceMs = 150;
/** These would befall every other file too: no connection, no session, no space. */
const stopsAll = (error: unknown): boolean => [0, 401, 507].some((status) => hasStatus(error, status));

/** Files that were chosen together. They are put in place once all have arrived, so that one Undo takes them back. */
export class Batch {
  readonly order: Order;
  readonly #line: Line;
  readonly #onJobs: (jobs: Job[]) => void;
  readonly #arrived = new Set<Sending>();
  readonly #listeners = new Set<() => void>();
  #files: Sending[];
  #paths: string[];
  #folders: string[];
  #failures: BatchStatus["failures"] = [];
  #error: Error | undefined;
  #state: BatchStatus["state"] = "paused";
  #stop = new AbortController();
  #since = { time: 0, bytes: 0 };
  #timer: number | undefined;
  #status: BatchStatus;

  constructor(order: Order, line: Line, onJobs: (jobs: Job[]) => void) {
    this.order = order;
    this.#line = line;
    this.#onJobs = onJobs;
    this.#files = order.files;
    this.#folders = order.emptyFolders.map((path) => joinPath(order.into, path));
    this.#paths = order.files.map(({ path }) => path);
    this.#status = this.#measure();
  }

  readonly status = (): BatchStatus => this.#status;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  /** Also resumes, and tries again what failed. */
  start(): void {
    if (this.#state !== "paused" && this.#state !== "stopped") return;
    this.#stop = new AbortController();
    this.#failures = [];
    this.#error = undefined;
    this.#since = { time: performance.now(), bytes: this.#measure().sentBytes };
    this.#enter("sending");
    const stop = this.#stop;
    this.#run(stop.signal).catch((error: unknown) => {
      if (stop.signal.aborted) return;
      stop.abort();
      this.#error = error instanceof Error ? error : new Error(messageOf(error));
      this.#enter("stopped");
    });
  }

  pause(): void {
    if (this.#state !== "sending") return;
    this.#stop.abort();
    this.#enter("paused");
  }

  async cancel(): Promise<void> {
    this.#stop.abort();
    await this.#end();
  }

  /** Discards what is left on the server. What can't be discarded now expires there. */
  async #end(): Promise<void> {
    const { location, into, files } = this.order;
    const unsure = new Set(files.filter(({ unanswered }) => unanswered > 0).map(({ path }) => joinPath(into, path)));
    const discard = async (): Promise<void> => {
      const all = unsure.size > 0 ? (await listUploads(location, AbortSignal.timeout(30_000))).uploads : [];
      const strays = all.filter((upload) => unsure.has(joinPath(upload.into, upload.path))).map(({ id }) => id);
      await discardUploads(location, [...idsOf(this.#files), ...strays]);
    };
    await discard().catch(() => undefined);
    this.#enter("ended");
  }

  async #run(signal: AbortSignal): Promise<void> {
    const waiting = this.#files.filter((item) => !this.#arrived.has(item));
    await this.#line.limit.map(waiting, (item) => this.#send(item, signal));
    signal.throwIfAborted();
    this.#enter("placing");
    await this.#place();
    if (this.#files.length === 0) await this.#end();
    else this.#enter("stopped");
  }

  async #send(item: Sending, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    const { location, into } = this.order;
    const onProgress = (): void => {
      this.#timer ??= window.setTimeout(() => this.#enter(this.#state), announceMs);
    };
    try {
      // To the network, a file that can't be read looks like a lost connection.
      await item.file.slice(0, 1).arrayBuffer();
      await sendFile(item, { location, into, chunk: this.#line.chunk, onProgress }, signal);
      item.sent = item.file.size;
      this.#arrived.add(item);
    } catch (error) {
      if (signal.aborted || stopsAll(error)) throw error;
      const message = error instanceof DOMException ? "It can’t be read any more. Choose it again." : messageOf(error);
      this.#failures = [...this.#failures, { path: item.path, message }];
    }
    onProgress();
  }

  async #place(): Promise<void> {
    const { location, onConflict } = this.order;
    const jobs: Job[] = [];
    try {
      // A slash, with which any path may start, tells the folders from the ids.
      const portions = portionsOf([...idsOf([...this.#arrived]), ...this.#folders.map((path) => `/${path}`)]);
      for (const portion of portions) {
        const uploads = portion.filter((one) => !one.startsWith("/"));
        const folders = portion.slice(uploads.length);
        const answer = await post(apiUrl(["locations", location, "uploads", "finish"]), {
          uploads,
          folders,
          onConflict,
        });
        jobs.push(await jsonOf(answer));
        const placed = new Set<string | undefined>(uploads);
        this.#files = this.#files.filter(({ id }) => !placed.has(id));
        this.#folders = this.#folders.slice(folders.length);
      }
    } finally {
      // After a failure, the server is asked again what it has.
      this.#arrived.clear();
      this.#paths = this.#files.map(({ path }) => path);
      if (jobs.length > 0) this.#onJobs(jobs);
    }
  }

  #measure(): BatchStatus {
    const sentBytes = this.#files.reduce((sum, { sent }) => sum + sent, 0);
    const seconds = (performance.now() - this.#since.time) / 1000;
    return {
      state: this.#state,
      paths: this.#paths,
      arrived: this.#arrived.size,
      sentBytes,
      totalBytes: this.#files.reduce((sum, { file }) => sum + file.size, 0),
      bytesPerSecond: seconds < 1 ? 0 : Math.max(sentBytes - this.#since.bytes, 0) / seconds,
      error: this.#error,
      failures: this.#failures,
    };
  }

  #enter(state: BatchStatus["state"]): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#state = state;
    this.#status = this.#measure();
    for (const listener of this.#listeners) listener();
  }
}

function idsOf(files: Sending[]): string[] {
  return files.flatMap(({ id }) => id ?? []);
}
