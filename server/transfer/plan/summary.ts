import type { RestorePlan, Tally } from "../../../contract/job.ts";
import { parentPath } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Order, Task } from "../desk.ts";
import type { TransferPool } from "../pool.ts";
import { EffectsCollector } from "./effects.ts";
import { OrderPlanner } from "./order-plan.ts";
import type { Clash } from "./outline.ts";
import { listedConflicts, noTally } from "./planner.ts";
import { sqliteSidecar } from "./sidecars.ts";
import { Needs } from "./space.ts";

export const tasksAtOnce = 1000;
/** The size of a SQLite database is a multiple of this, which spares opening nearly every other file. */
const smallestSqlitePage = 512;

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

type Removal = Pick<Task, "path" | "type" | "size">;

async function checkRemovals(collector: EffectsCollector, location: Location, removals: Removal[]): Promise<void> {
  if (location.info.kind !== "volume") return;
  const folders = removals.map(({ path, type }) => (type === "folder" ? path : parentPath(path)));
  const files = removals
    .filter(({ path, type, size }) => type === "file" && (size % smallestSqlitePage === 0 || sqliteSidecar.test(path)))
    .map(({ path }) => path);
  await collector.checkDatabases(rootOf(location), folders, files);
}

/** Looks at what the tasks would write over or take away: in the destination, and for a move in the source too. */
async function checkTasks(collector: EffectsCollector, { kind, from, to }: Order, tasks: Task[]): Promise<void> {
  const writes = tasks.filter(({ action }) => action === "create" || action === "replace");
  if (to.info.kind === "volume") {
    const replaced = writes.filter(({ action }) => action === "replace").map(({ path }) => path);
    const sidecars = writes.map(({ path }) => path).filter((path) => sqliteSidecar.test(path));
    const folders = [...writes.map(({ path }) => parentPath(path)), ...replaced];
    await collector.checkDatabases(rootOf(to), folders, [...replaced, ...sidecars]);
    await collector.checkReplaced(rootOf(to), replaced);
  }
  if (kind === "delete") await checkRemovals(collector, to, tasks);
  if (kind === "move" && from) {
    const moved = writes.flatMap((task) => (task.from === undefined ? [] : [{ ...task, path: task.from }]));
    await checkRemovals(collector, from, moved);
  }
}

/** What an order would do. It writes nothing. */
export async function summarise(
  makeOrder: (onClash: (clash: Clash) => void) => Order,
  pool: TransferPool,
  signal: AbortSignal,
): Promise<RestorePlan> {
  const tallies = { missing: noTally(), changed: noTally(), metadata: noTally(), deleted: noTally() };
  const conflicts: string[] = [];
  const merges: string[] = [];
  const order = makeOrder((clash) => {
    add(tallies.changed, clash);
    if (conflicts.length < listedConflicts) conflicts.push(clash.path);
    if (clash.bothFolders && merges.length < listedConflicts) merges.push(clash.path);
  });
  const room = order.to.info.kind === "volume" ? await plannerFor(order, pool) : undefined;
  const collector = new EffectsCollector(pool, order.kind === "restore", signal);
  const unchecked: Task[] = [];
  let unreadable = 0;
  for await (const task of order.tasks(signal)) {
    room?.planner.itemsFor(task);
    if (task.action === "fail") {
      unreadable++;
      collector.addFailure(task);
    } else if (task.action === "delete" && order.kind === "delete") add(tallies.deleted, task);
    else if (task.action === "create") {
      if (task.copyOf === undefined) add(tallies.missing, task);
      else collector.addCopy(task.copyOf, task.path);
    }
    if (unchecked.push(task) === tasksAtOnce) await checkTasks(collector, order, unchecked.splice(0));
  }
  await checkTasks(collector, order, unchecked);
  const changed = order.kind === "move" && order.from ? [order.to, order.from] : [order.to];
  const healths = await Promise.all(changed.map((location) => location.health(signal)));
  return {
    ...{ ...tallies, ...collector.effects, conflicts, merges, unreadable },
    checksum: order.kind === "restore",
    undoable: healths.every(({ canUndo }) => canUndo === true),
    neededBytes: room?.planner.needs.bytes ?? tallies.missing.bytes,
    freeBytes: room?.freeBytes ?? null,
    shortage: room?.planner.needs.shortage() ?? null,
  };
}
