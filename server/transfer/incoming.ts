/** Files that come from outside the locations: uploads and imports. `Jobs.receive` takes them. */
import type { FileHandle } from "node:fs/promises";
import type { Readable } from "node:stream";
import type { OnConflict } from "../../contract/job.ts";

export interface Digest {
  /** git-sha1 is that of a git blob: of "blob SIZE", a zero byte, and the content. */
  algorithm: "sha256" | "git-sha1";
  hex: string;
}

export interface IncomingFile {
  /** In the destination, from its top. Missing folders are made. */
  path: string;
  /** Its name in the spool, or whatever the Opener knows it by. */
  from: string;
  size: number;
  /** ISO 8601. Left out: now. */
  modified?: string | undefined;
  /** Checked before the file is placed. With it, a download that broke off goes on from where it was. */
  digest?: Digest | undefined;
}

/**
 * The bytes of a file from `offset` to its end. A SalvorError other than Unavailable fails that file alone. Any other
 * error is retried, and then stops the job so that it can be resumed.
 */
export type Opener = (from: string, offset: number, signal: AbortSignal) => Promise<Readable>;

/**
 * Where uploads wait, unseen, until they are whole: on the volume that they are for, or else in the temporary folder.
 * Names are letters, digits, dots and dashes. What is not written to for a day is removed.
 */
export interface Spool {
  /** With O_CREAT among the flags, it makes the file. Otherwise a missing one is ENOENT. */
  open(name: string, flags: number): Promise<FileHandle>;
  remove(name: string): Promise<void>;
}

export type Origin =
  /** The job takes the files out of `Jobs.spool(to)`, and on a volume makes no second copy. */
  | { spooled: true }
  /** `recipe` is stored with the job, and given to `JobsOptions.reopen` to resume it after a restart. No secrets. */
  | { open: Opener; recipe?: string | undefined };

export interface Receipt {
  kind: "save" | "import";
  /** A location's id. The caller has checked that the user may write these paths. */
  to: string;
  username: string;
  onConflict: OnConflict;
  files: IncomingFile[];
  /** Made even if no file goes into them. */
  folders?: string[] | undefined;
  origin: Origin;
}
