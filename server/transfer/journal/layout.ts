/** The names inside a job's folder. docs/journal.md says what each holds. */
import { randomBytes } from "node:crypto";

export const files = {
  job: "job",
  plan: "plan",
  staged: "staged",
  placed: "placed",
  undone: "undone",
  lock: "lock",
  reserve: "reserve",
  witness: "witness",
} as const;

export const folders = { staging: "staging", links: "links", kept: "kept", incoming: "incoming" } as const;

/** Names each other filesystem on which the job has a folder. It is made when there is one. */
export const mountsFolder = "mounts";

export const jobIdPattern = /^\d{8}-\d{6}-[0-9a-f]{6}$/;

export function newJobId(createdAt = new Date().toISOString()): string {
  return `${createdAt.slice(0, 19).replace(/[-:]/g, "").replace("T", "-")}-${randomBytes(3).toString("hex")}`;
}

/** To the second. It compares as text. */
export function timeInId(id: string): string {
  return id.slice(0, "20250528-101500".length);
}

/** Beside the jobs: the volume's lock, uploads that have no job yet, and jobs that are being removed. */
export const volumeLock = "lock";
export const uploadPrefix = "upload-";
export const purgedPrefix = "purged-";
/** An empty file beside a job while its log may say that it is running. It spares a turn reading every job's log. */
export const openPrefix = "open-";

/** Where the entry that a move replaced is kept. */
export function keptName(step: string, item: number): string {
  return `${step}-${item}`;
}

/** Where the entry that a move made is kept after an undo. */
export function undoneName(step: string, item: number): string {
  return `${keptName(step, item)}.undone`;
}

/** An empty file which says that the kept entry went back to a path where nothing was. */
export function returnedName(step: string, item: number): string {
  return `${keptName(step, item)}.returned`;
}

/** An empty file in `links/` which says that the name that a file still has in the original could not be linked. */
export function unlinkableName(key: string): string {
  return `${key}.unlinkable`;
}
