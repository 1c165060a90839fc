/** Recognises the errors that mean that something has run out, whichever library reports them. */
import { codeOf, messageOf } from "../../contract/errors.ts";

/** "disk" and "read-only" don't say which folder. "storage" is SQLite's word for any failure of its files. */
export type ShortageCode = "disk" | "read-only" | "storage" | "open-files" | "memory" | "threads";

const bySystemCode: Record<string, ShortageCode> = {
  ENOSPC: "disk",
  EDQUOT: "disk",
  EROFS: "read-only",
  EMFILE: "open-files",
  ENFILE: "open-files",
  ENOMEM: "memory",
  ERR_MEMORY_ALLOCATION_FAILED: "memory",
  ERR_WORKER_OUT_OF_MEMORY: "memory",
};

/** SQLITE_NOMEM, SQLITE_READONLY, SQLITE_IOERR, SQLITE_FULL and SQLITE_CANTOPEN. */
const bySqliteCode: Record<number, ShortageCode> = {
  7: "memory",
  8: "read-only",
  10: "storage",
  13: "disk",
  14: "storage",
};

/** For errors that have no code, or lost it on the way from a thread or a child process. */
const byMessage: [RegExp, ShortageCode][] = [
  [/\bE[MN]FILE\b|too many open files/i, "open-files"],
  [/^Array buffer allocation failed|reaching memory limit|\bENOMEM\b/, "memory"],
  [/^EAGAIN$|^spawn\b.*\bEAGAIN$|^Worker initialization failure/, "threads"],
  [/^database or disk is full$|^ENOSPC: /, "disk"],
];

/** Undefined for any other error. */
export function shortageCodeOf(error: unknown): ShortageCode | undefined {
  if (!(error instanceof Error)) return undefined;
  // The low byte is SQLite's primary result code.
  const fromSqlite = "errcode" in error && typeof error.errcode === "number" ? error.errcode & 0xff : 0;
  return (
    bySystemCode[codeOf(error) ?? ""] ??
    bySqliteCode[fromSqlite] ??
    byMessage.find(([pattern]) => pattern.test(messageOf(error)))?.[1]
  );
}
