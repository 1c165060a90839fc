import { getSystemErrorMap } from "node:util";
import { codeOf, messageOf } from "../../../contract/errors.ts";

const reasons: Record<string, string> = {
  EACCES: "permission was denied",
  EPERM: "permission was denied",
  ENOENT: "it, or a folder above it, does not exist",
  ENOTDIR: "a folder above it is a file or a symlink",
  ELOOP: "it is a symlink, which Salvor never follows",
  EXDEV: "it lies on another filesystem, mounted inside this one",
  EBUSY: "it is a mount point, or in use",
  EROFS: "the volume is mounted read-only",
  ENOSPC: "the volume is full",
  EDQUOT: "the disk quota is used up",
  EIO: "the disk reported an input/output error",
};

/** Why a system call failed, as a clause that can follow a colon. */
export function reasonOf(error: unknown): string {
  const code = codeOf(error);
  if (code === undefined) return messageOf(error);
  return reasons[code] ?? [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? messageOf(error);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(codeOf(error) ?? "");
}

/** Nothing is at the path, or something on the way to it is not a folder. */
export function isAbsent(error: unknown): boolean {
  return hasCode(error, "ENOENT", "ENOTDIR", "ELOOP");
}

export function isFull(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT");
}

export function isDenied(error: unknown): boolean {
  return hasCode(error, "EACCES", "EPERM");
}

/** For a look ahead at an entry, which the application may remove or lock at any time. Undefined if it has. */
export function ifReachable<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (isAbsent(error) || isDenied(error)) return undefined;
    throw error;
  }
}
