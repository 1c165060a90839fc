/** Holds a plan's items against the volume, so that a plan that passes can be carried out. It only reads. */
import { isWithin, parentPath } from "../../../contract/names.ts";
import type { Root } from "../../storage/volume/root.ts";
import { countFate, expectedOutcome, noCounts } from "../journal/fates.ts";
import type { Item } from "../journal/records.ts";
import type { Workplace } from "../ledger.ts";
import type { ObstacleQuestions } from "./obstacles.ts";
import { Needs } from "./space.ts";

export interface DraftItem extends Item {
  /** The bytes on disk that the new entry takes, where it makes one. A further name of a file makes none. */
  takes?: number | undefined;
}

export interface CheckOptions {
  /** The source, if it is a volume. */
  restored: Root | undefined;
  /** A job finds out by itself which files it can't read, so only a plan that is to be shown opens each one. */
  opensSources: boolean;
  /** Received files are on the volume already. */
  isSpooled?: boolean | undefined;
}

type Touch = ObstacleQuestions["touched"][number];

const renames: Item["action"][] = ["move", "move-over", "change-case"];

function touchesOf({ action, path, from }: Item): Touch[] {
  const touches: Touch[] = renames.includes(action) ? [{ path: from ?? "", how: "move" }] : [];
  if (action === "adjust" || action === "delete") touches.push({ path, how: action });
  else if (action === "replace" || action.endsWith("-over")) touches.push({ path, how: "replace" });
  return touches;
}

/** The existing folder that an item works in. One that is adjusted gets no `enter`, though the job may write in it. */
function folderOf({ action, path, type }: Item): string | undefined {
  if (action === "adjust") return type === "folder" ? path : parentPath(path);
  return action === "enter" ? path : undefined;
}

export class PlanCheck {
  /** The job's counts if all goes as planned. */
  readonly expected = noCounts();
  readonly #workplace: Workplace;
  readonly #options: CheckOptions;
  readonly #main: Needs;
  /** By the top of each other filesystem that the job writes to. Those that share their space share an object. */
  readonly #inner = new Map<string, Needs>();
  /** Folders whose own entries can't be changed, each with the reason. */
  readonly #closed = new Map<string, string>();
  /** Folders that will not be made. */
  readonly #unmade = new Set<string>();
  /** Folders that will still hold an entry when it is their turn to be deleted. */
  readonly #holding = new Set<string>();

  private constructor(workplace: Workplace, options: CheckOptions, main: Needs) {
    this.#workplace = workplace;
    this.#options = options;
    this.#main = main;
  }

  static async start(workplace: Workplace, options: CheckOptions): Promise<PlanCheck> {
    const { pool, original } = workplace;
    const room = await pool.run("measureRoom", { original, restored: options.restored, mount: "" });
    return new PlanCheck(workplace, options, new Needs(room, ""));
  }

  get space(): { neededBytes: number; freeBytes: number | null; shortage: string | null } {
    const all = [...new Set([this.#main, ...this.#inner.values()])];
    const sum = (part: (needs: Needs) => number): number => all.reduce((total, needs) => total + part(needs), 0);
    const freeBytes = sum(({ room }) => room.freeBytes);
    return {
      neededBytes: sum(({ bytes }) => bytes),
      freeBytes: Number.isFinite(freeBytes) ? freeBytes : null,
      shortage: all.map((needs) => needs.shortage()).find(Boolean) ?? null,
    };
  }

  /** Turns each item that can't be carried out into a failure with its reason. Items must come in the plan's order. */
  async check(items: DraftItem[]): Promise<void> {
    const reasons = await this.#findObstacles(items);
    for (const item of items) {
      if (!["enter", "skip", "fail"].includes(item.action)) this.#decide(item, reasons.get(item));
      if (item.takes !== undefined) this.#addEntry(item, item.takes);
      item.takes = undefined;
      this.#main.addRecord(item.path);
      countFate(this.expected, { outcome: expectedOutcome[item.action] }, item.size);
    }
  }

  async #findObstacles(items: Item[]): Promise<Map<Item, string>> {
    const { pool, original } = this.#workplace;
    const { restored, opensSources } = this.#options;
    const entered = [...new Set(items.flatMap((item) => folderOf(item) ?? []))];
    const touches = items.flatMap((item) => touchesOf(item).map((touch) => ({ item, touch })));
    const copies = opensSources
      ? items.filter(({ action, type }) => type === "file" && (action === "create" || action === "replace"))
      : [];
    const reasons = new Map<Item, string>();
    if (entered.length + touches.length + copies.length === 0) return reasons;
    const sources = restored && { root: restored, paths: copies.map(({ from, path }) => from ?? path) };
    const touched = touches.map(({ touch }) => touch);
    const found = await pool.run("findObstacles", { original, entered, touched, sources });
    const onClosedMount = new Map<string | undefined, string>();
    for (const [index, { mount, reason, isMountClosed }] of found.entered.entries()) {
      if (reason) this.#closed.set(entered[index] ?? "", reason);
      if (reason && isMountClosed) onClosedMount.set(entered[index], reason);
      if (mount !== "" && !this.#inner.has(mount)) await this.#addMount(mount);
    }
    const note = (item: Item | undefined, reason: string | undefined): unknown =>
      item && reason && reasons.set(item, reason);
    for (const item of items) if (item.action === "adjust") note(item, onClosedMount.get(folderOf(item)));
    for (const [index, reason] of found.touched.entries()) note(touches[index]?.item, reason);
    for (const [index, reason] of found.sources.entries()) note(copies[index], reason);
    return reasons;
  }

  async #addMount(mount: string): Promise<void> {
    const { pool, original } = this.#workplace;
    const room = await pool.run("measureRoom", { original, restored: this.#options.restored, mount });
    const sharing = [this.#main, ...this.#inner.values()].find((needs) => needs.room.pool === room.pool);
    this.#inner.set(mount, sharing ?? new Needs(room, mount));
  }

  /** The top of the filesystem that holds the entry. */
  #mountOf(path: string): string {
    let found = "";
    for (const mount of this.#inner.keys()) {
      if (mount.length > found.length && isWithin(parentPath(path), mount)) found = mount;
    }
    return found;
  }

  #folderObstacle({ action, path, from }: Item): string | undefined {
    if (action === "adjust") return undefined;
    if (this.#unmade.has(parentPath(path))) return "Its folder can't be made.";
    const closed = this.#closed.get(parentPath(path));
    if (closed || !renames.includes(action)) return closed;
    if (this.#mountOf(from ?? "") === this.#mountOf(path)) return this.#closed.get(parentPath(from ?? ""));
    return "It would cross to another filesystem inside the volume: copy it there, and then delete it.";
  }

  #decide(item: DraftItem, own: string | undefined): void {
    const { action, path, from, type } = item;
    const reason = own ?? this.#folderObstacle(item);
    const staysFull = action === "delete" && this.#holding.has(path);
    if (reason === undefined && !staysFull) return;
    if (action === "delete" || renames.includes(action)) this.#holding.add(parentPath(from ?? path));
    if (type === "folder" && action !== "delete" && action !== "adjust") this.#unmade.add(path);
    item.action = reason === undefined ? "skip" : "fail";
    item.reason = reason ?? "It still holds entries.";
    item.takes = undefined;
    item.incoming = undefined;
  }

  #addEntry({ path, type, incoming }: Item, bytes: number): void {
    const inner = this.#inner.get(this.#mountOf(path));
    if (incoming === undefined) {
      (inner ?? this.#main).addEntry(type === "folder", bytes);
      return;
    }
    // A received file arrives in the job's own folder, and is copied from there to any other filesystem.
    this.#main.addEntry(false, this.#options.isSpooled ? 0 : bytes);
    inner?.addEntry(false, bytes);
  }
}
