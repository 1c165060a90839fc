/** The first half of a step: make each new entry in the job's own folder. The original is only read. */
import { accessSync, constants } from "node:fs";
import { baseName, parentPath } from "../../../contract/names.ts";
import { FolderCursor, openFolder, openToRead } from "../../storage/system/folder-cursor.ts";
import { type Handle, type Place, pathOf } from "../../storage/system/handle.ts";
import type { Stat, Times } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";
import { fromJson, type Json, toJson } from "../journal/json.ts";
import { folders } from "../journal/layout.ts";
import type { Anchor, Closing, Item, Making, Metadata, Move, PlanRecord, Staged } from "../journal/records.ts";
import { Copier, type Pace } from "./copy.ts";
import { EntryFailure, entryReason } from "./failure.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { applyMetadata, attempt, ownerAccess, readMetadata } from "./metadata.ts";
import { type Replica, Replicator } from "./replicate.ts";
import { Site, type Where } from "./site.ts";
import { removeTree } from "./trees.ts";

export interface StageInput extends Where, Pace {
  /** Undefined where the source is no volume. */
  restored: Root | undefined;
  step: string;
  batch: number;
  record: Json<PlanRecord>;
  /** The indexes of the items that are still to do, when that is not all of them. */
  only: number[] | undefined;
  /** By index, why an item could not be fetched. */
  failures: Record<number, string>;
}

interface Bench {
  site: Site;
  restored: FolderCursor;
  /** From the step's own folder. */
  staging: FolderCursor;
  replicator: Replicator;
  /** By path in the original, where each folder that can take nested entries is staged. */
  nests: Map<string, string>;
}

function closingOf(path: string, inode: string, { mode, times }: Pick<Metadata, "mode" | "times">): Closing {
  return { path, inode, times, mode: (mode & ownerAccess) === ownerAccess ? undefined : mode };
}

function toMove(
  site: Site,
  item: Item,
  index: number,
  action: "create" | "replace",
  slot: Place,
  replica: Replica,
): Making {
  const { path, from, type, size, modified } = item;
  const { stat, lost } = replica;
  const move: Making = { item: index, action, path, from, type, size, modified, made: fingerprintOf(stat) };
  if (lost.length > 0) move.lost = lost;
  if (type !== "folder") return move;
  move.closing = closingOf(path, stat.inode, stat);
  if (item.action.startsWith("folder")) move.closing.times = undefined;
  if (move.closing.mode !== undefined) {
    using folder = site.system.pin(...slot);
    attempt(() => site.system.setMode(folder, stat.mode | ownerAccess));
  }
  return move;
}

function inspect(system: System, place: Place, type: Stat["type"]): { stat: Stat; metadata: Metadata } {
  using handle = system.pin(...place);
  const stat = system.statOpen(handle);
  if (stat.type !== type) throw new EntryFailure("it changed after the job was planned");
  return { stat, metadata: readMetadata(system, handle, stat) };
}

/** What has no source on a volume takes after the file that it replaces, or else after the nearest folder above it. */
function adopt(site: Site, { path, type, modified }: Item, slot: Place, replaces: boolean): Replica {
  const { system, original } = site;
  using handle = system.pin(...slot);
  const fresh = system.statOpen(handle);
  if (fresh.type !== type) throw new EntryFailure("it changed after the job was planned");
  const hasModel = replaces && type === "file" && original.stat(path)?.type === "file";
  let model: Metadata;
  if (hasModel) model = inspect(system, original.place(path), "file").metadata;
  else {
    let above = parentPath(path);
    while (original.stat(above)?.type !== "folder") above = parentPath(above);
    const { uid, gid, mode } = system.statOpen(original.folder(above));
    model = {
      uid,
      gid,
      mode: type === "folder" ? mode | ownerAccess : mode & 0o666,
      times: fresh.times,
      attributes: [],
    };
  }
  // New content never inherits the right to run as someone else.
  const mode = type === "folder" ? model.mode : model.mode & 0o1777;
  const attributes = model.attributes.filter(([name]) => name !== "security.capability");
  const milliseconds = type === "file" ? Date.parse(modified ?? "") : Number.NaN;
  const seconds = Math.floor(milliseconds / 1000);
  const times: Times = Number.isNaN(seconds)
    ? fresh.times
    : [fresh.times[0], fresh.times[1], seconds, (milliseconds - seconds * 1000) * 1e6];
  const { stat, lost } = applyMetadata(
    system,
    handle,
    type,
    { ...model, mode, attributes, times },
    { ...fresh, attributes: [] },
  );
  return { stat, lost: hasModel ? lost : [] };
}

function stageNew({ site, staging }: Bench, item: Item, index: number): Move {
  const { system } = site;
  const slot = staging.place(String(index));
  if (item.incoming === undefined) system.makeFolder(...slot);
  else {
    using folder = openFolder(system, site.job, folders.incoming);
    const incoming: Place = [folder, item.incoming];
    if (system.stat(...incoming)?.size !== item.size) throw new EntryFailure("it did not arrive whole");
    if (!site.syncsWhole) {
      using file = openToRead(system, ...incoming);
      site.flush(file);
    }
    // A link leaves it where a resume can find it.
    if (!attempt(() => system.link(incoming, slot))) system.rename(incoming, slot);
  }
  const replaces = item.action.endsWith("-over");
  return toMove(site, item, index, replaces ? "replace" : "create", slot, adopt(site, item, slot, replaces));
}

function stageCopy(bench: Bench, item: Item, index: number, action: "create" | "replace"): Move {
  const { site, restored, replicator, staging, nests } = bench;
  const nest = action === "create" ? nests.get(parentPath(item.path)) : undefined;
  const slotPath = nest === undefined ? String(index) : `${nest}/${baseName(item.path)}`;
  const slot = staging.place(slotPath);
  try {
    const replica = replicator.replicate(restored.place(item.from ?? item.path), item.type, slot);
    const move = toMove(site, item, index, action, slot, replica);
    if (nest !== undefined) move.nested = true;
    if (replica.isPlainFolder && site.syncsWhole) nests.set(item.path, slotPath);
    return move;
  } catch (error) {
    // Half a file would go into the original with its folder.
    if (nest !== undefined) removeOrStop(site.system, slot);
    throw error;
  }
}

function removeOrStop(system: System, slot: Place): void {
  try {
    removeTree(system, ...slot);
  } catch (cause) {
    throw new Error("An entry that failed could not be removed from staging.", { cause });
  }
}

function stageItem(bench: Bench, item: Item, index: number): Move | undefined {
  const { site, restored } = bench;
  const { system, original } = site;
  const { action, path, type } = item;
  const from = item.from ?? path;
  switch (action) {
    case "create":
    case "replace":
      return stageCopy(bench, item, index, action);
    case "folder":
    case "folder-over":
    case "receive":
    case "receive-over":
      return stageNew(bench, item, index);
    case "move":
    case "move-over":
    case "delete": {
      const stat = original.stat(action === "delete" ? path : from);
      if (stat?.type !== type) throw new EntryFailure("it changed after the job was planned");
      return { ...item, item: index, action, made: fingerprintOf(stat) };
    }
    case "adjust": {
      const after = inspect(system, restored.place(from), type).metadata;
      const { stat, metadata: before } = inspect(system, original.place(path), type);
      const closing = type === "folder" ? closingOf(path, stat.inode, after) : undefined;
      return { ...item, item: index, action, size: 0, inode: stat.inode, before, after, closing };
    }
    case "enter": {
      const stat = original.stat(path);
      if (stat?.type !== "folder") return undefined;
      using folder = system.pin(...original.place(path));
      const mayWrite = attempt(() => accessSync(pathOf(folder), constants.W_OK | constants.X_OK));
      const times = item.from === null ? undefined : restored.stat(from)?.times;
      const closing = { path, inode: stat.inode, times, mode: mayWrite ? undefined : stat.mode };
      return { ...item, item: index, action, before: stat.times, closing };
    }
    default:
      return { ...item, item: index, action };
  }
}

export function stageBatch(system: System, input: StageInput): Json<Staged> {
  const { step, batch, only, failures, stop, meter } = input;
  const { items } = fromJson(input.record);
  // Without a source, no item asks for one.
  const source: Handle = input.restored ?? input.job;
  using site = new Site(system, input);
  using restored = new FolderCursor(system, source);
  system.makeFolder(site.staging, step);
  using folder = openFolder(system, site.staging, step);
  using staging = new FolderCursor(system, folder);
  const replicator = new Replicator(site, new Copier(system, input), source);
  const bench: Bench = { site, restored, staging, replicator, nests: new Map() };
  const moves: Move[] = [];
  for (const index of only ?? items.keys()) {
    const item = items[index];
    if (!item) continue;
    throwIfStopped(stop);
    try {
      const reason = failures[index];
      const move = stageItem(bench, reason === undefined ? item : { ...item, action: "fail", reason }, index);
      if (move?.action === "move" || move?.action === "move-over") Atomics.add(meter, 0, BigInt(move.size));
      if (move) moves.push(move);
    } catch (error) {
      const reason = entryReason(error);
      // If a folder can't be entered, each entry in it fails with the reason.
      if (item.action !== "enter") moves.push({ ...item, item: index, action: "fail", reason });
    }
    if (item.action !== "enter") Atomics.add(meter, 1, 1n);
  }
  site.flush(folder);
  return toJson({ step, batch, moves });
}

/** Lets the restored names of a file join the name that it still has in the original. */
export function linkAnchors(system: System, { anchors, ...where }: Where & { anchors: Anchor[] }): void {
  using site = new Site(system, where);
  for (const { key, path } of anchors) {
    try {
      system.link(site.original.place(path), [site.links, key]);
    } catch (error) {
      // Linked by an earlier run, gone, or not ours to link. The other names then get a copy of their own.
      entryReason(error);
    }
  }
}
