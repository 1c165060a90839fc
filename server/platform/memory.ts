/** How the pod's memory is divided. docs/limits.md gives the whole sum, with the parts that are bounded elsewhere. */
import { totalmem } from "node:os";

/** What the operator gives a pod whose FileBrowser names no limit. */
export const defaultLimitBytes = 2 * 1024 ** 3;

/** What a container may use beyond the default. Without a limit, Node answers 0 or more than the machine has. */
function extraBytes(limit = process.constrainedMemory()): number {
  return limit > totalmem() ? 0 : Math.max(0, limit - defaultLimitBytes);
}

/**
 * Kept apart, so that a user whose downloads fill one pool can still list a folder or cancel a job, and others sign in.
 */
export const poolBytes = {
  visitors: 120e6,
  requests: 100e6,
  listings: 60e6,
  work: 360e6,
  processes: 900e6 + extraBytes(),
};

export type PoolName = keyof typeof poolBytes;
