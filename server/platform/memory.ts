/** How the pod's memory is divided. docs/limits.md gives the whole sum, with the parts that are bounded elsewhere. */
import { totalmem } from "node:os";
import { memoryOf } from "./process-memory.ts";

/** What the operator gives a pod whose FileBrowser names no limit. */
const defaultLimitBytes = 2 * 1024 ** 3;

/** Of the container. Without one, Node answers 0 or more than the machine has. */
const givenBytes = process.constrainedMemory();
const limitBytes = givenBytes > 0 && givenBytes <= totalmem() ? givenBytes : undefined;
const extraBytes = Math.max(0, (limitBytes ?? 0) - defaultLimitBytes);

/** For the kernel's own use, and for what grows between two measurements. */
const marginOfLimit = 0.1;

/** Kept apart, so that a user whose downloads fill one pool can still list a folder or cancel a job, and others sign in. */
export const poolBytes = {
  visitors: 120e6,
  requests: 100e6,
  listings: 60e6,
  work: 360e6,
  processes: 900e6 + extraBytes,
};

export type PoolName = keyof typeof poolBytes;

/** For one row of a database. Outside a container, the machine's memory is the limit. */
export function roomForRow(limit = limitBytes ?? totalmem()): number {
  return (64 + Math.floor(Math.max(0, limit - defaultLimitBytes) / 8 / 2 ** 20)) * 2 ** 20;
}

/** Their pool, or less if the server itself leaves them less. A child can be ended, and the server cannot. */
export function roomForProcesses(limit = limitBytes, ownBytes = () => memoryOf("self")): number {
  if (limit === undefined) return poolBytes.processes;
  return Math.min(poolBytes.processes, limit * (1 - marginOfLimit) - ownBytes());
}
