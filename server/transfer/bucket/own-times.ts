import { SalvorError } from "../../../contract/errors.ts";
import { Bucket } from "../../storage/s3/bucket.ts";
import type { Order, Task } from "../job-order.ts";

const batchSize = 16;

async function withOwnTime(task: Task, bucket: Bucket, signal: AbortSignal): Promise<Task> {
  const { action, type, from } = task;
  if (type !== "file" || from === undefined || (action !== "create" && action !== "replace")) return task;
  try {
    const object = await bucket.head(from, signal);
    return object ? { ...task, size: object.entry.size, modified: object.entry.modified } : task;
  } catch (error) {
    // Reading it will fail as well, and report why.
    if (error instanceof SalvorError && error.kind !== "Unavailable") return task;
    throw error;
  }
}

/** A listing has only the time of an upload. A file that goes to a volume gets the time that is stored with it. */
export function withOwnTimes(order: Order): Order {
  const { from, to } = order;
  if (!(from instanceof Bucket) || to instanceof Bucket) return order;
  return {
    ...order,
    async *tasks(signal) {
      const batch: Task[] = [];
      const flush = (): Promise<Task[]> => Promise.all(batch.splice(0).map((task) => withOwnTime(task, from, signal)));
      for await (const task of order.tasks(signal)) if (batch.push(task) === batchSize) yield* await flush();
      yield* await flush();
    },
  };
}
