/** Turns what a user asks for into an Order, and refuses what makes no sense. */
import { constants } from "node:fs";
import { SalvorError } from "../../contract/errors.ts";
import type { JobRequest, OnConflict, RestoreRequest, TransferRequest } from "../../contract/job.ts";
import { baseName, displayName, isWithin, joinPath, parentPath } from "../../contract/names.ts";
import { requireUsable } from "../storage/health.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import type { Opener, Receipt, Spool } from "./incoming.ts";
import type { Order, Task } from "./job-order.ts";
import { deletions, Outline, type OutlineOptions } from "./plan/outline.ts";
import { statIfThere } from "./plan/reading.ts";
import { sourceOpener } from "./source-opener.ts";

type OnClash = OutlineOptions["onClash"];

export function writable(locations: Locations, id: string): Location {
  const location = locations.get(id);
  if (location.info.writable) return location;
  const why = location.info.role === "restored" ? "is a restore point, which is never written to" : "is read-only here";
  throw new SalvorError("Forbidden", `The location ${id} ${why}. Files can be downloaded from it.`);
}

/** The innermost path that all of them lie within. */
function areaOf(paths: string[]): string {
  let area = paths[0] ?? "";
  for (const path of paths) while (!isWithin(path, area)) area = parentPath(area);
  return area;
}

/** Without those that lie inside another. */
function outermost(paths: string[]): string[] {
  const all = new Set(paths);
  const isInside = (path: string): boolean => path !== "" && (all.has(parentPath(path)) || isInside(parentPath(path)));
  return [...all].filter((path) => !isInside(path));
}

const nothingToOpen: Opener = () => Promise.reject(new Error("This job reads no files."));

/** What most orders have in common. */
export function plainOrder(to: Location, username: string | null, paths: string[]): Omit<Order, "kind" | "tasks"> {
  const area = { from: "", to: areaOf(paths) };
  return {
    username,
    from: undefined,
    to,
    paths,
    into: "",
    name: null,
    area,
    partOf: null,
    onConflict: "skip",
    open: nothingToOpen,
  };
}

function refuseTop(paths: string[], verb: string): void {
  if (!paths.includes("")) return;
  throw new SalvorError("BadRequest", `The top of a location can't be ${verb}: choose the entries in it.`);
}

export function orderOf(request: JobRequest, locations: Locations, username: string | null, onClash?: OnClash): Order {
  const to = writable(locations, request.to);
  if (request.kind === "delete") {
    const paths = outermost(request.paths);
    refuseTop(paths, "deleted");
    return {
      ...plainOrder(to, username, paths),
      kind: "delete",
      async *tasks(signal) {
        for (const path of paths) yield* deletions(to, path, await to.stat(path, signal), signal);
      },
    };
  }
  if (request.kind === "folder") {
    const { path } = request;
    return {
      ...plainOrder(to, username, [path]),
      kind: "folder",
      async *tasks(signal) {
        if (await statIfThere(to, path, signal)) {
          throw new SalvorError("Conflict", `"${displayName(path)}" exists already: choose another name.`);
        }
        yield* new Outline({ to, onConflict: "skip", mode: "copy", signal }).way(path);
      },
    };
  }
  const from = locations.get(request.from);
  const paths = outermost(request.paths);
  const targets =
    request.kind === "restore" ? restoreTargets(request, from, paths) : transferTargets(request, from, to, paths);
  if (request.kind === "move") writable(locations, request.from);
  const { kind, into, onConflict, bytesPerSecond } = request;
  const mode = kind === "restore" ? kind : isRename({ kind, from, to }) ? "rename" : "copy";
  // A move onto itself is no reason to make a copy and delete the first.
  const isIdle = (path: string, index: number): boolean => kind === "move" && from === to && path === targets[index];
  if (paths.every(isIdle)) throw new SalvorError("Conflict", "It is there already: choose another place or name.");
  const renames = request.kind === "move" && (request.name ?? baseName(paths[0] ?? "")) !== baseName(paths[0] ?? "");
  return {
    ...plainOrder(to, username, paths),
    ...{ kind, from, into, onConflict, bytesPerSecond },
    ...(request.kind === "restore" ? { checksum: request.checksum } : { name: request.name ?? null }),
    area: { from: areaOf(paths), to: areaOf(targets) },
    open: sourceOpener(from),
    async *tasks(signal) {
      if (kind === "restore") await requireUsable(from, signal);
      const outline = new Outline({ to, onConflict, mode, signal, onClash, renames, targets: new Set(targets) });
      for (const [index, path] of paths.entries()) {
        if (!isIdle(path, index)) yield* outline.transfer(from, path, targets[index] ?? "");
      }
    },
  };
}

export type Doomed = Pick<Task, "path" | "type">;

/** Unlike a user's delete, it passes over what is gone, and leaves a folder that holds anything. */
export function orderOfDeletes(to: Location, entries: Doomed[], username: string): Order {
  // A folder comes after what is in it.
  const ordered = entries.toSorted((one, other) => other.path.length - one.path.length);
  return {
    ...plainOrder(
      to,
      username,
      entries.map(({ path }) => path),
    ),
    kind: "delete",
    async *tasks(signal) {
      for (const { path, type } of ordered) {
        const entry = await statIfThere(to, path, signal);
        if (entry?.type === type) yield { action: "delete", path, type, size: entry.size };
      }
    },
  };
}

const mostPathsChecked = 100;

/** A restore that has to wait should not learn only at its turn that a path was mistyped. */
export async function requireSelection({ from, paths }: Order, signal = new AbortController().signal): Promise<void> {
  for (const path of from?.info.kind === "volume" ? paths.slice(0, mostPathsChecked) : []) {
    await from?.stat(path, signal).catch((error: unknown) => {
      // What can't be read fails alone, in the job.
      if (!(error instanceof SalvorError) || error.kind !== "NotFound") return;
      const advice = "give a path from the top of that folder";
      throw new SalvorError("NotFound", `"${displayName(path)}" is not in the restore point: ${advice}.`);
    });
  }
}

/** A move within one volume, which copies nothing. */
export function isRename({ kind, from, to }: Pick<Order, "kind" | "from" | "to">): boolean {
  return kind === "move" && from === to && to.info.kind === "volume";
}

function restoreTargets({ into }: RestoreRequest, from: Location, paths: string[]): string[] {
  if (from.info.role === "restored") return paths.map((path) => (path === "" ? into : joinPath(into, path)));
  throw new SalvorError("BadRequest", `The location ${from.info.id} is not a restore point. Restore from one that is.`);
}

function transferTargets(
  { kind, into, name }: TransferRequest,
  from: Location,
  to: Location,
  paths: string[],
): string[] {
  const verb = kind === "copy" ? "copied" : "moved";
  if (kind === "move" || name === undefined) refuseTop(paths, verb);
  if (name !== undefined && paths.length > 1) {
    throw new SalvorError(
      "BadRequest",
      "Several entries can't all take one name: leave out name, or choose one entry.",
    );
  }
  return paths.map((path) => {
    const target = joinPath(into, name ?? baseName(path));
    if (from === to && target !== path && (isWithin(target, path) || isWithin(path, target))) {
      const where = isWithin(target, path) ? "into itself" : "over a folder that holds it";
      throw new SalvorError("BadRequest", `"${displayName(path)}" can't be ${verb} ${where}: choose another place.`);
    }
    return target;
  });
}

/** Files that have not been sent yet. The caller has found out which of their paths are free, and which are taken. */
export interface PlannedUpload {
  to: string;
  free: string[];
  taken: string[];
  onConflict: OnConflict;
}

/** Good for a plan only. */
export function orderOfPlannedUpload(upload: PlannedUpload, locations: Locations, onClash: OnClash): Order {
  const { free, taken, onConflict } = upload;
  const to = writable(locations, upload.to);
  const paths = [...free, ...taken];
  return {
    ...plainOrder(to, null, paths),
    ...{ kind: "save", onConflict },
    async *tasks(signal): AsyncGenerator<Task> {
      const outline = new Outline({ to, onConflict, mode: "copy", signal, onClash, targets: new Set(paths) });
      for (const path of free) yield { action: "create", path, type: "file", size: 0 };
      for (const path of taken) yield* outline.receive({ path, from: path, size: 0 });
    },
  };
}

export function orderOfReceipt(receipt: Receipt, to: Location, spool: Spool): Order {
  const { kind, username, onConflict, files, folders = [], origin } = receipt;
  const paths = [...files.map(({ path }) => path), ...folders];
  refuseTop(paths, "written over");
  const fromSpool: Opener = async (name, start) =>
    (await spool.open(name, constants.O_RDONLY)).createReadStream({ start });
  return {
    ...plainOrder(to, username, paths),
    ...{ kind, onConflict },
    ...("open" in origin ? origin : { open: fromSpool, spooled: true }),
    async *tasks(signal): AsyncGenerator<Task> {
      const outline = new Outline({ to, onConflict, mode: "copy", signal, targets: new Set(paths) });
      for (const folder of folders) yield* outline.way(folder);
      for (const file of files) yield* outline.receive(file);
    },
  };
}
