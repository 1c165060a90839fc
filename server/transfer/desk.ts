/** What `Jobs` asks of the part that writes to one kind of location: volumes, or buckets. */
import type { EntryType } from "../../contract/entry.ts";
import type { Job, JobKind, OnConflict, ResultPage } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Digest, Opener } from "./incoming.ts";
import type { ResultQuery } from "./results.ts";

/**
 * One thing to do, with conflicts decided. A folder is created before its entries, and deleted after them.
 * - `create` must not replace what has appeared since: that is `skipped`. Its outcome is `restored`.
 * - `delete` of a file with `modified` set is `skipped` if its size or time differ by then, and of a folder if it is
 *   not empty. Its outcome is `deleted`.
 */
export interface Task {
  action: "create" | "replace" | "delete" | "skip" | "fail";
  /** In the destination. */
  path: string;
  /** In the source, or for the Opener. Left out for a folder that comes from nowhere. Results repeat it. */
  from?: string | undefined;
  type: EntryType;
  size: number;
  /** Of the source, ISO 8601. Results repeat it. */
  modified?: string | undefined;
  digest?: Digest | undefined;
  /** The path that it was meant for, when `keep-both` has given it another. */
  copyOf?: string | undefined;
  /** Set for a rename to a name that the filesystem takes for the same one. */
  changesCase?: boolean | undefined;
  /** Why it is skipped or has failed, as a sentence. */
  reason?: string | undefined;
}

/** A move to another location is two orders: a `move` that only copies, and then a `delete` that is `partOf` it. */
export interface Order extends Pick<Job, "username" | "paths" | "into" | "name" | "area" | "partOf"> {
  kind: JobKind;
  from: Location | undefined;
  to: Location;
  onConflict: OnConflict;
  checksum?: boolean | undefined;
  bytesPerSecond?: number | undefined;
  /** Works out the tasks. It may throw a SalvorError, and the job is then refused. */
  tasks(signal: AbortSignal): AsyncIterable<Task>;
  /** Gives the bytes of a task's `from`, wherever they are. */
  open: Opener;
  /** For `DeskContext.reopen`. */
  recipe?: string | undefined;
  /** Each `from` is a name in the destination's spool. `Jobs` removes what is left of them when the job has ended. */
  spooled?: boolean | undefined;
}

export interface DeskContext {
  retentionSeconds: number;
  concurrentTransfers(): number;
  /** Throws while the server takes no new jobs. */
  requireOpen(): void;
  /** For a job that is resumed by another process than started it. Undefined when its source is gone. */
  reopen(source: { from: string | null; recipe?: string | undefined }): Opener | undefined;
  /** Called at each change of state, and a few times a second in between. */
  onChange(job: Job): void;
  onRemove(id: string): void;
  /** Hears of what fails while nobody is waiting for it. */
  onError(error: unknown): void;
}

export interface Desk extends JobKeeper {
  /** Answers once the job is under way, or after a few seconds. Throws if it is refused by then. Ids: `newJobId`. */
  start(order: Order): Promise<Job>;
}

/** Whatever has jobs, however they were started. */
export interface JobKeeper extends AsyncDisposable {
  list(): Promise<Job[]>;
  /** Undefined when it is not one of this desk's. */
  find(id: string): Promise<Job | undefined>;
  results(id: string, query: ResultQuery): Promise<ResultPage>;
  cancel(id: string): Promise<Job>;
  resume(id: string): Promise<Job>;
  undo(id: string): Promise<Job>;
  purge(id: string): Promise<void>;
  /** Whether this process is working on any of its jobs. */
  readonly isBusy: boolean;
}
