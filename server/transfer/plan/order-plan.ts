/** Turns an order's tasks into the items of a volume's journal. */
import { parentPath } from "../../../contract/names.ts";
import { requireVisible } from "../../storage/volume/hidden.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { Order, Task } from "../desk.ts";
import { countFate, expectedOutcome, noCounts } from "../journal/fates.ts";
import type { Item } from "../journal/records.ts";
import { isRename } from "../orders.ts";
import { enterItem } from "./planner.ts";
import type { Needs } from "./space.ts";

export class OrderPlanner {
  /** The job's counts if all goes well. */
  readonly expected = noCounts();
  readonly needs: Needs;
  readonly #order: Order;
  /** The folders that the job has made or entered. */
  readonly #ready = new Set<string>();
  #received = 0;

  constructor(order: Order, needs: Needs) {
    this.#order = order;
    this.needs = needs;
  }

  itemsFor(task: Task): Item[] {
    requireVisible(task.path, rootOf(this.#order.to).isNfs);
    const item = this.#itemOf(task);
    const { action, path, from, type, size } = item;
    const items: Item[] = [];
    const enter = (folder: string): void => {
      if (!this.#ready.has(folder)) items.push(enterItem(folder, null));
      this.#ready.add(folder);
    };
    if (action !== "skip" && action !== "fail") enter(parentPath(path));
    if (action === "move" || action === "move-over") enter(parentPath(from ?? ""));
    // An empty folder must be writable to change its parent.
    else if (action === "delete" && type === "folder") enter(path);
    else if (task.action === "create" || task.action === "replace") {
      this.needs.addEntry(type === "folder", this.#order.spooled ? 0 : size);
      if (type === "folder") this.#ready.add(path);
    }
    this.needs.addRecord(path);
    countFate(this.expected, { outcome: expectedOutcome[action] }, size);
    return [...items, item];
  }

  #itemOf({ action, from, copyOf: _copyOf, ...task }: Task): Item {
    const item = { ...task, from: from ?? null };
    if (action !== "create" && action !== "replace") return { ...item, action };
    const isNew = action === "create";
    if (from !== undefined && isRename(this.#order)) return { ...item, action: isNew ? "move" : "move-over" };
    if (from !== undefined && this.#order.from?.info.kind === "volume") return { ...item, action };
    if (task.type === "folder") return { ...item, action: isNew ? "folder" : "folder-over" };
    return { ...item, action: isNew ? "receive" : "receive-over", incoming: String(this.#received++) };
  }
}
