/** Works out the tasks of a job over any two locations, with every conflict decided. It only reads. */
import type { Entry } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { OnConflict } from "../../../contract/job.ts";
import { baseName, displayName, joinPath, parentPath } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import type { IncomingFile } from "../incoming.ts";
import type { Task } from "../job-order.ts";
import { copyName } from "./copy-name.ts";
import { entriesOf, haveSameBytes, statIfThere } from "./reading.ts";
import { foldName, sharedEntryOf } from "./spelling.ts";

/** A task whose path is taken. With `bothFolders`, it is a folder and so is what is there. */
export type Clash = Task & { bothFolders?: boolean };

export interface OutlineOptions {
  to: Location;
  onConflict: OnConflict;
  /** `rename` moves within one volume, where a folder goes as a whole. `restore` passes over what is the same. */
  mode: "copy" | "rename" | "restore";
  signal: AbortSignal;
  /** Told of each entry that is in the way, whatever is then done about it. */
  onClash?: ((clash: Clash) => void) | undefined;
  /** Where the selected entries are headed. The copy that `keep-both` makes of one never takes the name of another. */
  targets?: ReadonlySet<string>;
  /** The selected entry gets a new name, so that a folder of that name is unrelated to it and `skip` skips it whole. */
  renames?: boolean;
}

type Draft = Omit<Task, "action">;

export class Outline {
  readonly #options: OutlineOptions;
  /** Paths that were given out at the top of the selection, or as the name of a copy. */
  readonly #taken = new Set<string>();
  /** Folders above the selection that have been looked at, and whether this job makes them. */
  readonly #ways = new Map<string, boolean>([["", false]]);

  constructor(options: OutlineOptions) {
    this.#options = options;
  }

  /** Makes the folders down to `path` that are missing. */
  async *way(path: string): AsyncGenerator<Task> {
    if (this.#ways.has(path)) return;
    yield* this.way(parentPath(path));
    const existing = await this.#existing(path);
    if (existing && existing.type !== "folder") {
      throw new SalvorError("Conflict", `"${displayName(path)}" is not a folder: choose another place.`);
    }
    this.#ways.set(path, !existing);
    if (!existing) yield { action: "create", path, type: "folder", size: 0 };
  }

  /** One selected entry of `source`, with all that is in it. */
  async *transfer(source: Location, from: string, path: string): AsyncGenerator<Task> {
    const { to, mode, onConflict, signal } = this.#options;
    const entry = await source.stat(from, signal);
    yield* this.way(parentPath(path));
    const itself = source === to ? await sharedEntryOf(to, from, path, signal) : undefined;
    if (itself !== undefined && mode === "rename" && baseName(itself) !== baseName(path)) {
      const respelled = joinPath(parentPath(itself), baseName(path));
      yield { ...draftOf(entry, itself, respelled), action: "create", changesCase: true };
    } else if (itself !== undefined && (mode === "rename" || onConflict !== "keep-both")) {
      const task: Task = { ...draftOf(entry, from, path), action: "skip", reason: "It is there already." };
      this.#options.onClash?.(task);
      yield task;
    } else yield* this.#visit(source, draftOf(entry, from, path), await this.#existing(path), true);
  }

  async *receive(file: IncomingFile): AsyncGenerator<Task> {
    yield* this.way(parentPath(file.path));
    yield await this.#decide({ ...file, type: "file" }, await this.#existing(file.path), true);
  }

  #existing(path: string): Promise<Entry | undefined> | undefined {
    return this.#ways.get(parentPath(path)) ? undefined : statIfThere(this.#options.to, path, this.#options.signal);
  }

  async *#visit(source: Location, draft: Draft, existing: Entry | undefined, isTop: boolean): AsyncGenerator<Task> {
    const { mode, onConflict, to, signal, renames } = this.#options;
    const { from = "", path, type } = draft;
    const merges = mode === "restore" || onConflict === "overwrite" || (onConflict === "skip" && !renames);
    if (type === "folder" && existing?.type === "folder" && merges) {
      if (isTop && mode !== "restore") this.#options.onClash?.({ ...draft, action: "skip", bothFolders: true });
      yield* this.#inside(source, draft, true);
      if (mode === "rename") yield { action: "delete", path: from, type, size: 0 };
      return;
    }
    const mayBeSame =
      mode === "restore" && type === "file" && existing?.type === "file" && existing.size === draft.size;
    if (mayBeSame && (await haveSameBytes([source, from], [to, path], signal))) return;
    const task = await this.#decide(draft, existing, isTop, mode === "restore" ? source : undefined);
    yield task;
    const isMade = task.action === "create" || task.action === "replace";
    if (type === "folder" && isMade && mode !== "rename") yield* this.#inside(source, task, false);
  }

  async *#inside(source: Location, folder: Draft, merges: boolean): AsyncGenerator<Task> {
    const { to, signal } = this.#options;
    const { from = "", path } = folder;
    try {
      const present = merges ? await Array.fromAsync(entriesOf(to, path, signal)) : [];
      const byName = new Map(present.map((entry) => [entry.name, entry]));
      const folded = new Set(present.map(({ name }) => foldName(name)));
      for await (const entry of entriesOf(source, from, signal)) {
        const draft = draftOf(entry, joinPath(from, entry.name), joinPath(path, entry.name));
        const mayHaveOtherSpelling = !byName.has(entry.name) && folded.has(foldName(entry.name));
        const existing = mayHaveOtherSpelling ? await statIfThere(to, draft.path, signal) : byName.get(entry.name);
        yield* this.#visit(source, draft, existing, false);
      }
    } catch (error) {
      if (!(error instanceof SalvorError) || !["Forbidden", "NotFound"].includes(error.kind)) throw error;
      yield { ...folder, action: "fail", reason: error.message };
    }
  }

  async #decide(draft: Draft, existing: Entry | undefined, isTop: boolean, restored?: Location): Promise<Task> {
    const { to, onConflict, onClash } = this.#options;
    const isBucket = to.info.kind === "bucket";
    const isTwice = this.#taken.has(draft.path) || (isTop && this.#ways.get(draft.path) === true);
    if (isTop) this.#taken.add(draft.path);
    if (isBucket && draft.type !== "file" && draft.type !== "folder") {
      return { ...draft, action: "fail", reason: "A bucket can hold only files and folders." };
    }
    if (!existing && !isTwice) return { ...draft, action: "create" };

    onClash?.({ ...draft, action: "skip", bothFolders: draft.type === "folder" && existing?.type === "folder" });
    if (onConflict === "keep-both")
      return { ...draft, action: "create", copyOf: draft.path, path: await this.#freePath(draft, restored) };
    if (isTwice) return { ...draft, action: "fail", reason: "Another entry of this job has the same name." };
    if (onConflict === "skip") return { ...draft, action: "skip", reason: "Something of that name is there already." };
    if (isBucket && existing?.type !== draft.type) {
      return { ...draft, action: "fail", reason: "In a bucket, a file and a folder can't take each other's place." };
    }
    return { ...draft, action: "replace" };
  }

  /** A name that the restore point has is not free either: its own entry may come back there. */
  async #freePath({ path, from = "", type }: Draft, restored: Location | undefined): Promise<string> {
    const { to, mode, signal, targets } = this.#options;
    for (let number = 1; ; number++) {
      const name = copyName(baseName(path), type === "folder", number, mode === "restore" ? "restored" : "copy");
      const copy = joinPath(parentPath(path), name);
      if (this.#taken.has(copy) || targets?.has(copy) || (await statIfThere(to, copy, signal))) continue;
      if (restored && (await statIfThere(restored, joinPath(parentPath(from), name), signal))) continue;
      this.#taken.add(copy);
      return copy;
    }
  }
}

function draftOf({ type, size, modified }: Entry, from: string, path: string): Draft {
  return { path, from, type, size: type === "file" ? size : 0, modified };
}

/** Each entry goes by itself, a folder after what it holds, so that counts and webhooks are of files. */
export async function* deletions(
  location: Location,
  path: string,
  entry: Entry,
  signal: AbortSignal,
): AsyncGenerator<Task> {
  const { type, size } = entry;
  try {
    for await (const inner of type === "folder" ? entriesOf(location, path, signal) : []) {
      yield* deletions(location, joinPath(path, inner.name), inner, signal);
    }
    yield { action: "delete", path, type, size: type === "file" ? size : 0 };
  } catch (error) {
    if (!(error instanceof SalvorError) || !["Forbidden", "NotFound"].includes(error.kind)) throw error;
    yield { action: "fail", path, type, size: 0, reason: error.message };
  }
}
