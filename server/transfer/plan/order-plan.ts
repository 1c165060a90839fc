/** Turns an order's tasks into the items of a volume's journal. */
import { parentPath } from "../../../contract/names.ts";
import { requireVisible } from "../../storage/volume/hidden.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Order, Task } from "../job-order.ts";
import type { Item } from "../journal/records.ts";
import { isRename } from "../orders.ts";
import type { TransferPool } from "../pool.ts";
import { type DraftItem, PlanCheck } from "./check.ts";
import { enterItem } from "./planner.ts";

const tasksAtOnce = 1000;

export async function* inBatches(tasks: AsyncIterable<Task>, onTask = (): void => {}): AsyncGenerator<Task[]> {
  const batch: Task[] = [];
  for await (const task of tasks) {
    onTask();
    if (batch.push(task) === tasksAtOnce) yield batch.splice(0);
  }
  yield batch;
}

export class OrderPlanner {
  readonly check: PlanCheck;
  readonly #order: Order;
  /** The folders that the job has made or entered. */
  readonly #ready = new Set<string>();
  #received = 0;

  private constructor(order: Order, check: PlanCheck) {
    this.#order = order;
    this.check = check;
  }

  /** `isForJob` is set when the job follows at once, and nobody sees the plan. */
  static async start(order: Order, pool: TransferPool, isForJob: boolean): Promise<OrderPlanner> {
    const restored = order.from?.info.kind === "volume" ? rootOf(order.from) : undefined;
    const options = { restored, opensSources: !isForJob, isSpooled: order.spooled };
    return new OrderPlanner(order, await PlanCheck.start({ pool, original: rootOf(order.to) }, options));
  }

  /** Gives the tasks back too, with those that can't be carried out turned into failures. */
  async plan(tasks: Task[]): Promise<{ items: Item[]; tasks: Task[] }> {
    const drafts = tasks.map((task) => this.#itemsFor(task));
    const items = drafts.flat();
    await this.check.check(items);
    const checked = tasks.map((task, index): Task => {
      const { action, reason } = drafts[index]?.at(-1) ?? task;
      return action === "fail" || action === "skip" ? { ...task, action, reason } : task;
    });
    return { items, tasks: checked };
  }

  #itemsFor(task: Task): DraftItem[] {
    requireVisible(task.path, rootOf(this.#order.to).isNfs);
    const item: DraftItem = this.#itemOf(task);
    const { action, path, from, type, size } = item;
    const items: Item[] = [];
    const enter = (folder: string): void => {
      if (!this.#ready.has(folder)) items.push(enterItem(folder, null));
      this.#ready.add(folder);
    };
    if (action !== "skip" && action !== "fail") enter(parentPath(path));
    if (action === "move" || action === "move-over" || action === "change-case") enter(parentPath(from ?? ""));
    // An empty folder must be writable to change its parent.
    else if (action === "delete" && type === "folder") enter(path);
    else if (task.action === "create" || task.action === "replace") {
      item.takes = size;
      if (type === "folder") this.#ready.add(path);
    }
    return [...items, item];
  }

  #itemOf({ action, from, copyOf: _copyOf, changesCase, ...task }: Task): Item {
    const item = { ...task, from: from ?? null };
    if (action !== "create" && action !== "replace") return { ...item, action };
    if (changesCase) return { ...item, action: "change-case" };
    const isNew = action === "create";
    if (from !== undefined && isRename(this.#order)) return { ...item, action: isNew ? "move" : "move-over" };
    if (from !== undefined && this.#order.from?.info.kind === "volume") return { ...item, action };
    if (task.type === "folder") return { ...item, action: isNew ? "folder" : "folder-over" };
    return { ...item, action: isNew ? "receive" : "receive-over", incoming: String(this.#received++) };
  }
}
