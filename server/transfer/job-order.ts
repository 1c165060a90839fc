/** What a job on files is to do, whether its destination is a volume or a bucket. */
import type { EntryType } from "../../contract/entry.ts";
import type { Job, JobKind, OnConflict } from "../../contract/job.ts";
import type { Location } from "../storage/location.ts";
import type { Digest, Opener } from "./incoming.ts";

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
export interface Order extends Pick<Job, "username" | "paths" | "into" | "name" | "area" | "partOf" | "fromKept"> {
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
  /** For `StoreContext.reopen`. */
  recipe?: string | undefined;
  /** Each `from` is a name in the destination's spool. `Jobs` removes what is left of them when the job has ended. */
  spooled?: boolean | undefined;
}
