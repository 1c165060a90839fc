/** What a job's logs hold. docs/journal.md describes the format: a change here is a change there. */
import type { EntryType } from "../../../contract/entry.ts";
import type { Counts, EntryResult, Lost, UndoCounts } from "../../../contract/job.ts";
import type { Times } from "../../storage/system/stat.ts";
import type { Attributes } from "../../storage/system/system.ts";
import type { Digest } from "../incoming.ts";

export type { Header, Status } from "./schemas.ts";

export const journalFormat = 2;

interface Target {
  /** In the original. */
  path: string;
  /** In the source, where that is not `path`. Null when it comes from nowhere. */
  from?: string | null | undefined;
  type: EntryType;
  size: number;
  /** The source's time when the job was planned. */
  modified?: string | undefined;
  /** Why it is skipped or has failed. */
  reason?: string | undefined;
}

type Way = "folder" | "receive" | "move";

/**
 * One thing to do. `create` and `replace` copy from a volume, and `adjust` gives an entry its old owner and
 * permissions. `enter` precedes the first write into a folder that exists. `folder` makes one that comes from nowhere,
 * `receive` places a file from `incoming/`, and `move` renames; with `-over`, these replace what is there.
 * `change-case` renames an entry to a name that its filesystem takes for the same one.
 */
export interface Item extends Target {
  action: "create" | "replace" | "adjust" | "enter" | "skip" | "fail" | "delete" | "change-case" | Way | `${Way}-over`;
  /** In a restore, the source's time when the job was planned, in milliseconds. Format 1 lacks it. */
  seen?: number | undefined;
  /** Its name in `incoming/`. */
  incoming?: string | undefined;
  digest?: Digest | undefined;
}

/** A file that is intact in the original, and has a hard link to be restored. */
export interface Anchor {
  key: string;
  path: string;
}

export interface PlanRecord {
  items: Item[];
  anchors?: Anchor[];
}

export interface Metadata {
  uid: number;
  gid: number;
  mode: number;
  times: Times;
  attributes: Attributes;
}

/** Tells later whether an entry is still the one that the job made. */
export type Fingerprint = [
  inode: string,
  size: number,
  seconds: number,
  nanoseconds: number,
  mode: number,
  uid: number,
  gid: number,
];

/** What an entry gets last, because it would be in the job's way. Without `flags`, it is a folder. */
export interface Closing {
  path: string;
  inode: string;
  times?: Times | undefined;
  /** Set when the mode would keep the job out, so that the folder has u+rwx meanwhile. */
  mode?: number | undefined;
  /** The immutable and append-only flags. */
  flags?: number | undefined;
  /** Set for a file, which has to be recognised before it is protected. */
  made?: Fingerprint | undefined;
}

/**
 * An item that is ready to be placed. `item` is its index in the batch, and the name of its staged entry. A `nested`
 * one is instead staged under its own name in its folder, which the same step makes, and so needs no rename. `mount`
 * is the top of the filesystem that it is staged and kept on, where that is not the top of the original.
 */
export type Move = Target & { item: number; mount?: string | undefined; closing?: Closing | undefined } & (
    | { action: "create" | "replace"; made: Fingerprint; sha256?: string; lost?: Lost[] | undefined; nested?: true }
    | { action: "move" | "move-over" | "delete" | "change-case"; made: Fingerprint }
    | { action: "adjust"; inode: string; before: Metadata; after: Metadata }
    | { action: "enter"; before: Times }
    | { action: "skip" | "fail" }
  );

export type Making = Extract<Move, { action: "create" | "replace" }>;
/** Here `made` is of an entry that was there before the job. */
export type Relocation = Extract<Move, { action: "move" | "move-over" | "delete" | "change-case" }>;

/** On disk before any of its moves is made. */
export interface Staged {
  /** Unique for each try at a batch. It names the staging folder and the kept entries. */
  step: string;
  batch: number;
  /** The filesystem's clock before the first entry was made, in milliseconds. Format 1 lacks it. */
  since?: number | undefined;
  /** See `Site.witness`. Format 1 has none. */
  witnesses?: string[] | undefined;
  moves: Move[];
}

/** How a move went. `pending` has not happened, and is left to a resume. `entered` is no result of its own. */
export interface Fate {
  outcome: "restored" | "replaced" | "deleted" | "skipped" | "failed" | "pending" | "entered";
  reason?: string | undefined;
  lost?: Lost[] | undefined;
}

/** Written only once a step's moves are on disk. */
export interface Placed {
  /** The offset of the step's Staged record. */
  staged: number;
  batch: number;
  /** The filesystem's clock after the last move, in milliseconds. 0 when a crash hid it. */
  at: number;
  /** By item, each fate that is not the one that its move expects. */
  surprises: Record<number, Fate>;
  counts: Counts;
  closings: Closing[];
  /** Those of the Staged record. */
  witnesses?: string[] | undefined;
}

export interface Undone {
  staged: number;
  counts: UndoCounts;
  /** Everything else in the step was taken back. */
  left: EntryResult[];
  /** The paths that an interrupted undo had not yet taken back. */
  pending?: string[] | undefined;
}
