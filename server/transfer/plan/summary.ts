import type { RestorePlan, Tally } from "../../../contract/job.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Order, Task } from "../desk.ts";
import type { TransferPool } from "../pool.ts";
import { OrderPlanner } from "./order-plan.ts";
import { listedConflicts, noTally } from "./planner.ts";
import { Needs } from "./space.ts";

function add(tally: Tally, { type, size }: Task): void {
  tally[type === "folder" ? "folders" : "files"]++;
  tally.bytes += size;
}

export async function plannerFor(
  order: Order,
  pool: TransferPool,
): Promise<{ planner: OrderPlanner; freeBytes: number }> {
  const restored = order.from?.info.kind === "volume" ? rootOf(order.from) : undefined;
  const room = await pool.run("measureRoom", { original: rootOf(order.to), restored });
  return { planner: new OrderPlanner(order, new Needs(room)), freeBytes: room.freeBytes };
}

/** What an order would do. It writes nothing. */
export async function summarise(
  makeOrder: (onClash: (task: Task) => void) => Order,
  pool: TransferPool,
  signal: AbortSignal,
): Promise<RestorePlan> {
  const tallies = { missing: noTally(), changed: noTally(), metadata: noTally(), deleted: noTally() };
  const conflicts: string[] = [];
  let clashed: string | undefined;
  const order = makeOrder((task) => {
    add(tallies.changed, task);
    clashed = task.from;
    if (conflicts.length < listedConflicts) conflicts.push(task.path);
  });
  const room = order.to.info.kind === "volume" ? await plannerFor(order, pool) : undefined;
  let unreadable = 0;
  for await (const task of order.tasks(signal)) {
    room?.planner.itemsFor(task);
    if (task.action === "fail") unreadable++;
    else if (task.action === "delete" && order.kind === "delete") add(tallies.deleted, task);
    else if (task.action === "create" && (task.from === undefined || task.from !== clashed)) add(tallies.missing, task);
  }
  const changed = order.kind === "move" && order.from ? [order.to, order.from] : [order.to];
  const healths = await Promise.all(changed.map((location) => location.health(signal)));
  return {
    ...{ ...tallies, conflicts, unreadable, warnings: [] },
    undoable: healths.every(({ canUndo }) => canUndo === true),
    neededBytes: room?.planner.needs.bytes ?? tallies.missing.bytes,
    freeBytes: room?.freeBytes ?? null,
    shortage: room?.planner.needs.shortage() ?? null,
  };
}
