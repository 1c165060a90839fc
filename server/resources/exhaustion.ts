/** Recognises the errors that mean that something has run out, whichever library reports them. */
import { codeOf, messageOf, SalvorError } from "../../contract/errors.ts";
import { describeShortage, type Shortage } from "../../contract/readiness.ts";

/** Of a folder, an error gives only the cause. Of the process, it gives the resource. */
export type ShortageCode = "space" | "quota" | "read-only" | "failure" | ProcessResource;
export type ProcessResource = "open-files" | "memory" | "threads";

const bySystemCode: Record<string, ShortageCode> = {
  ENOSPC: "space",
  EDQUOT: "quota",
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
  10: "failure",
  13: "space",
  14: "failure",
};

/** For errors that have no code, or lost it on the way from a thread or a child process. */
const byMessage: [RegExp, ShortageCode][] = [
  [/\bE[MN]FILE\b|too many open files/i, "open-files"],
  [/^Array buffer allocation failed|reaching memory limit|\bENOMEM\b/, "memory"],
  [/^EAGAIN$|^spawn\b.*\bEAGAIN$|^Worker initialization failure/, "threads"],
  [/^database or disk is full$|^ENOSPC: /, "space"],
];

const folderAdvice: Record<Shortage["cause"], string> = {
  space: "free up space there",
  inodes: "delete files there",
  quota: "raise the quota",
  "read-only": "mount it writable",
  failure: "check its disk and its permissions",
  limit: "raise the limit",
};

const processAdvice: Record<ProcessResource, string> = {
  "open-files": "raise the limit on open files (ulimit -n)",
  threads: "raise the limit on processes (pids.max or ulimit -u)",
  memory: "give it more memory",
};

export function isProcessResource(name: string): name is ProcessResource {
  return name in processAdvice;
}

/** The result code of an error of node:sqlite, or 0. Its low byte is the primary code. */
export function sqliteCodeOf(error: unknown): number {
  return error instanceof Error && "errcode" in error && typeof error.errcode === "number" ? error.errcode & 0xff : 0;
}

/** Undefined for any other error. */
export function shortageCodeOf(error: unknown): ShortageCode | undefined {
  if (!(error instanceof Error)) return undefined;
  return (
    bySystemCode[codeOf(error) ?? ""] ??
    bySqliteCode[sqliteCodeOf(error)] ??
    byMessage.find(([pattern]) => pattern.test(messageOf(error)))?.[1]
  );
}

export function shortageMessage(shortage: Shortage): string {
  const { resource, cause } = shortage;
  const advice = isProcessResource(resource)
    ? `Try again in a moment, or ask an admin to ${processAdvice[resource]}`
    : `Ask an admin to ${folderAdvice[cause]}`;
  return `${describeShortage(shortage)}. ${advice}.`;
}

export function shortageError(shortage: Shortage, cause: unknown): SalvorError {
  const isRoom = ["space", "inodes", "quota"].includes(shortage.cause);
  return new SalvorError(isRoom ? "InsufficientStorage" : "Unavailable", shortageMessage(shortage), { cause });
}

/** Says what has run out, as far as the error alone tells. Undefined for any other error. */
export function explainShortage(error: unknown): SalvorError | undefined {
  const code = error instanceof SalvorError ? undefined : shortageCodeOf(error);
  if (code !== undefined && isProcessResource(code)) return shortageError({ resource: code, cause: "limit" }, error);
  if (code !== "space" && code !== "quota") return undefined;
  const what = code === "space" ? "has no space or no inodes left" : "has used up its quota";
  const message = `A disk that Salvor writes to ${what}. Ask an admin to ${folderAdvice[code]}.`;
  return new SalvorError("InsufficientStorage", message, { cause: error });
}
