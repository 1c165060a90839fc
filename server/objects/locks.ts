/** Object lock: retention and legal holds. */
import { S3Error } from "./errors.ts";
import type { BucketSettings, Description, Retention } from "./model.ts";

export const dayMilliseconds = 86_400_000;

export function lockedUntil({ hold, retention }: Description): number | undefined {
  return hold ? Number.MAX_SAFE_INTEGER : retention?.until;
}

function inForce(retention: Retention | undefined): Retention | undefined {
  return retention && retention.until > Date.now() ? retention : undefined;
}

function describe({ mode, until }: Retention): string {
  return `is retained in ${mode.toLowerCase()} mode until ${new Date(until).toISOString()}`;
}

/** Why the version may not be destroyed, as the rest of a sentence about it. */
export function lockOf({ hold, retention }: Description, bypassesGovernance: boolean): string | undefined {
  if (hold) return "is under a legal hold";
  const binding = inForce(retention);
  return binding && !(bypassesGovernance && binding.mode === "GOVERNANCE") ? describe(binding) : undefined;
}

export function requireUnlocked(version: Description, bypassesGovernance: boolean): void {
  const lock = lockOf(version, bypassesGovernance);
  if (lock) throw new S3Error("AccessDenied", `Object lock forbids this: the version ${lock}.`);
}

/** A retention can always grow longer. */
export function requireChangeable(old: Retention | undefined, next: Retention | undefined, bypasses: boolean): void {
  const binding = inForce(old);
  if (!binding || (bypasses && binding.mode === "GOVERNANCE")) return;
  if (next?.mode === binding.mode && next.until >= binding.until) return;
  throw new S3Error("AccessDenied", `Object lock forbids this: the version ${describe(binding)}.`);
}

export function defaultRetention({ lock }: BucketSettings): Retention | undefined {
  if (!lock?.mode) return undefined;
  const until = new Date(Date.now() + (lock.days ?? 0) * dayMilliseconds);
  until.setUTCFullYear(until.getUTCFullYear() + (lock.years ?? 0));
  return { mode: lock.mode, until: until.getTime() };
}
