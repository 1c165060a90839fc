import { codeOf } from "../../../contract/errors.ts";
import { hasCode, isFull, reasonOf } from "../../storage/system/reasons.ts";
import { Stopped } from "../../storage/threads/stop-flag.ts";

/** An entry that can't be done, for a reason other than a failed system call. */
export class EntryFailure extends Error {
  readonly code = "ENTRY";
}

export const changedSince = (): EntryFailure => new EntryFailure("it has changed since the job");

/** Why one entry failed, as a sentence. What would fail every other entry too, and any bug, stops the job instead. */
export function entryReason(error: unknown): string {
  if (error instanceof Stopped || codeOf(error) === undefined || isFull(error) || hasCode(error, "EROFS")) throw error;
  return sentence(reasonOf(error));
}

export function sentence(clause: string): string {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}
