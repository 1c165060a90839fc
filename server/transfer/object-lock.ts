/** Makes jobs obey a bucket's object lock. */
import { SalvorError } from "../../contract/errors.ts";
import type { Location } from "../storage/location.ts";
import { rootOf } from "../storage/volume/volume.ts";
import type { Order } from "./job-order.ts";
import { isRename } from "./orders.ts";
import { readResults } from "./results.ts";

export function requireNoLock({ tenure }: Location, paths: string[]): void {
  for (const path of paths) {
    const lock = tenure?.lockOn(path);
    if (lock) throw new SalvorError("Conflict", lock);
  }
}

/** The job is refused whole if any task would replace, remove or rename what is locked. */
export function obeyingLocks(order: Order): Order {
  if (!order.to.tenure) return order;
  return {
    ...order,
    async *tasks(signal) {
      for await (const task of order.tasks(signal)) {
        const { action, path, from } = task;
        if (action === "replace" || action === "delete") requireNoLock(order.to, [path]);
        const isMoved = isRename(order) && (action === "create" || action === "replace");
        if (isMoved && from !== undefined) requireNoLock(order.to, [from]);
        yield task;
      }
    },
  };
}

/** An undo takes away what the job has put. */
export async function requireUndoable(to: Location, id: string): Promise<void> {
  for await (const { result } of to.tenure ? readResults(rootOf(to), id, undefined) : []) {
    if (result.outcome === "restored" || result.outcome === "replaced") requireNoLock(to, [result.path]);
  }
}
