import type { RestorePlan, Tally } from "../../../contract/job.ts";
import { parentPath } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Order, Task } from "../job-order.ts";
import type { TransferPool } from "../pool.ts";
import { EffectsCollector } from "./effects.ts";
import { inBatches, OrderPlanner } from "./order-plan.ts";
import type { Clash } from "./outline.ts";
import { listedConflicts, noTally } from "./planner.ts";
import { sqliteSidecar } from "./sidecars.ts";

/** The size of a SQLite database is a multiple of this, which spares opening nearly every other file. */
const smallestSqlitePage = 512;

function add(tally: Tally, { type, size }: Task): void {
  tally[type === "folder" ? "folders" : "files"]++;
  tally.bytes += size;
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
  const deletes = tasks.filter(({ action }) => action === "delete");
  if (kind === "delete") await checkRemovals(collector, to, deletes);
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
  const planner = order.to.info.kind === "volume" ? await OrderPlanner.start(order, pool, false) : undefined;
  const collector = new EffectsCollector(pool, order.kind === "restore", signal);
  let unreadable = 0;
  for await (const batch of inBatches(order.tasks(signal))) {
    const tasks = planner ? (await planner.plan(batch)).tasks : batch;
    for (const task of tasks) {
      if (task.action === "fail") {
        unreadable++;
        collector.addFailure(task);
      } else if (task.action === "delete" && order.kind === "delete") add(tallies.deleted, task);
      else if (task.action === "create") {
        if (task.copyOf === undefined) add(tallies.missing, task);
        else collector.addCopy(task.copyOf, task.path);
      }
    }
    await checkTasks(collector, order, tasks);
  }
  const changed = order.kind === "move" && order.from ? [order.to, order.from] : [order.to];
  const healths = await Promise.all(changed.map((location) => location.health(signal)));
  return {
    ...{ ...tallies, ...collector.effects, conflicts, merges, unreadable },
    checksum: order.kind === "restore",
    undoable: healths.every(({ canUndo }) => canUndo === true),
    ...(planner?.check.space ?? { neededBytes: tallies.missing.bytes, freeBytes: null, shortage: null }),
  };
}
