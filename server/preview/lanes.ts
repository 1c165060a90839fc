import type { Capacity, CapacityOptions } from "../platform/capacity.ts";
import { totalFor } from "../platform/quota.ts";
import { OutOfRoom } from "../platform/supervisor.ts";
import { usableThreads } from "../storage/threads/pool.ts";
import type { Lane } from "./strategy.ts";

/** Someone's interest in a preview. */
export interface Wish {
  /** Whose share of the server it takes. */
  user: string;
  signal: AbortSignal;
  /** Asked each time a place comes free, since a preview that was drawn ahead may be on screen by then. */
  isUrgent(): boolean;
  /** Called whenever work for it gets a place. */
  onStart?: (() => void) | undefined;
}

export interface Ticket extends Wish {
  /** Lower is older. A preview that needs several lanes keeps its place in each. */
  number: number;
}

/** So much of the pool that little else starts beside it. */
const secondTryBytes = 500e6;

/** `concurrency` is how many painters one user gets. */
export function laneWidths(concurrency = Math.min(2, usableThreads())): CapacityOptions["kinds"] {
  return { picture: { atOnce: totalFor(concurrency) }, media: { atOnce: totalFor(Math.ceil(concurrency / 2)) } };
}

/** Runs `work` once its lane has room. If its process is ended for others' sake, it waits for more room and runs again. */
export async function runInLane<T>(capacity: Capacity, kind: Lane, ticket: Ticket, work: () => Promise<T>): Promise<T> {
  const { user, signal, isUrgent, number: order } = ticket;
  async function attempt(bytes?: number): Promise<T> {
    using _place = await capacity.take({ kind, user, signal, isUrgent, order, bytes });
    ticket.onStart?.();
    return await work();
  }
  return attempt().catch((error: unknown) =>
    error instanceof OutOfRoom ? attempt(secondTryBytes) : Promise.reject(error),
  );
}
