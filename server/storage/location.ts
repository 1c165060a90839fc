import type { Readable } from "node:stream";
import type { Entry, EntryPage, SortBy, SortOrder } from "../../contract/entry.ts";
import type { Health, LocationInfo } from "../../contract/location.ts";

/** What tells an entry from another that had its name before. */
export interface Provenance {
  /** Stays through edits and renames, and is never given to another entry. A copy or a remount may change it. */
  creationId: string | null;
  /** When it was last written, renamed or uploaded. No program can set it back. Compare it only for equality. */
  changed: number;
}

export interface OpenFile extends AsyncDisposable {
  readonly entry: Entry;
  /** Quoted, as HTTP wants it. */
  readonly etag: string;
  /** A path by which a child process can open this very file, while it is open here. Only on a volume. */
  readonly address?: string;
  /** Aborts when its volume hangs, goes or is replaced. Whoever reads by `address` must stop then. */
  readonly lost?: AbortSignal;
  provenance?(): Promise<Provenance>;
  /** `end` is inclusive. Dispose of the file only after the stream has finished. */
  stream(range?: { start: number; end: number }): Readable;
  /** As `stream`, but a chunk is overwritten once the next is asked for. That spares a large read all allocation. */
  lend?(range?: { start: number; end: number }): AsyncIterable<Uint8Array>;
}

export interface PageRequest {
  cursor?: string | undefined;
  limit: number;
  /** By name unless given. Folders come first in every order. contract/order.ts defines them. */
  sort?: SortBy | undefined;
  order?: SortOrder | undefined;
  /** False leaves out names that start with a dot. */
  hidden?: boolean | undefined;
}

/** What sets apart a bucket that an S3 client created. */
export interface Tenure {
  /** Besides admins, the one user who may see it. */
  owner: string;
  /** Why nothing at or below `path` may be replaced or removed, as a sentence. */
  lockOn(path: string): string | undefined;
}

/** Anything that can be browsed. Paths have passed `parsePath`, and no symlink in them is followed. */
export interface Location {
  readonly info: LocationInfo;
  readonly tenure?: Tenure | undefined;
  stat(path: string, signal: AbortSignal): Promise<Entry>;
  list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage>;
  openFile(path: string, signal: AbortSignal): Promise<OpenFile>;
  /** Left out where a folder is nothing but a prefix of names. */
  folderProvenance?(path: string, signal: AbortSignal): Promise<Provenance>;
  /** Answers within a few seconds, and says so instead of failing when the location is down. */
  health(signal: AbortSignal): Promise<Health>;
}
