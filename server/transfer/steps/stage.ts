/** The first half of a step: make each new entry in the job's own folder. The original is only read. */
import { accessSync, constants } from "node:fs";
import { baseName, parentPath } from "../../../contract/names.ts";
import { sameBytes } from "../../compare/entries.ts";
import { FolderCursor } from "../../storage/system/folder-cursor.ts";
import { type Handle, type Place, pathOf } from "../../storage/system/handle.ts";
import { hasCode, isAbsent } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";
import { fromJson, type Json, toJson } from "../journal/json.ts";
import { unlinkableName } from "../journal/layout.ts";
import type { Anchor, Closing, Item, Making, Metadata, Move, PlanRecord, Staged } from "../journal/records.ts";
import { requireSameSource } from "./check-source.ts";
import { Copier, type Pace } from "./copy.ts";
import { EntryFailure, entryReason } from "./failure.ts";
import { fingerprintOf, looksLike, maxDigestBytes, sha256Of } from "./fingerprint.ts";
import { dropInheritedFlags } from "./flags.ts";
import { attempt, ownerAccess, readMetadata } from "./metadata.ts";
import type { Where } from "./mounts.ts";
import { type Replica, Replicator, type ReplicatorOptions } from "./replicate.ts";
import { type Site, Sites } from "./site.ts";
import { stageNew } from "./stage-new.ts";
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
  isResumed: boolean;
}

function closingOf(path: string, inode: string, { mode, times }: Pick<Metadata, "mode" | "times">): Closing {
  return { path, inode, times, mode: (mode & ownerAccess) === ownerAccess ? undefined : mode };
}

function toMove(site: Site, item: Item, index: number, slot: Place, { stat, lost, protection }: Replica): Making {
  const { path, from, type, size, modified } = item;
  const action = item.action === "replace" || item.action.endsWith("-over") ? "replace" : "create";
  const made = fingerprintOf(stat);
  const move: Making = { item: index, action, path, from, type, size, modified, made, mount: site.mount };
  if (lost.length > 0) move.lost = lost;
  if (type !== "folder") {
    if (protection) move.closing = { path, inode: stat.inode, flags: protection, made };
    return move;
  }
  move.closing = { ...closingOf(path, stat.inode, stat), flags: protection };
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

function removeOrStop(system: System, slot: Place): void {
  try {
    removeTree(system, ...slot);
  } catch (cause) {
    throw new Error("An entry that failed could not be removed from staging.", { cause });
  }
}

/** Stages the items of one step. */
class Stager implements Disposable {
  readonly sites: Sites;
  /** The filesystem's clock at the start. */
  readonly since: number;
  readonly #system: System;
  readonly #input: StageInput;
  readonly #restored: FolderCursor;
  readonly #options: ReplicatorOptions;
  /** Of each Site that has the step's folder. */
  readonly #replicators = new Map<Site, Replicator>();
  /** By path in the original, where each folder that can take nested entries is staged. */
  readonly #nests = new Map<string, { site: Site; slot: string }>();
  readonly #open: DisposableStack;

  constructor(system: System, input: StageInput) {
    using open = new DisposableStack();
    // Without a source, no item asks for one.
    const source: Handle = input.restored ?? input.job;
    const compare = (one: Place, other: Place): boolean => sameBytes(system, one, other, input.stop);
    this.#system = system;
    this.#input = input;
    this.sites = open.use(new Sites(system, input));
    this.#restored = open.use(new FolderCursor(system, source));
    const copier = new Copier(system, input);
    this.#options = { sites: this.sites, copier, source, haveSameBytes: input.isResumed ? compare : undefined };
    this.#prepare(this.sites.main);
    this.since = system.statOpen(this.sites.main.staged.folder(input.step)).changed;
    this.#open = open.move();
  }

  #prepare(site: Site): Replicator {
    const known = this.#replicators.get(site);
    if (known) return known;
    this.#system.makeFolder(site.staging, this.#input.step);
    dropInheritedFlags(this.#system, site.staged.folder(this.#input.step));
    const replicator = new Replicator(site, this.#options);
    this.#replicators.set(site, replicator);
    return replicator;
  }

  #stageCopy(item: Item, index: number): Move {
    const folder = parentPath(item.path);
    const nest = item.action === "create" ? this.#nests.get(folder) : undefined;
    const site = nest?.site ?? this.sites.forFolder(folder);
    const replicator = this.#prepare(site);
    const slotPath = nest ? `${nest.slot}/${baseName(item.path)}` : `${this.#input.step}/${index}`;
    const slot = site.staged.place(slotPath);
    try {
      const replica = replicator.replicate(this.#restored.place(item.from ?? item.path), item.type, slot);
      const move = toMove(site, item, index, slot, replica);
      if (nest) move.nested = true;
      if (item.action === "replace" && item.type === "file") this.#digestIfAlike(move, slot);
      if (replica.isPlainFolder && site.syncsWhole) this.#nests.set(item.path, { site, slot: slotPath });
      return move;
    } catch (error) {
      // Half a file would go into the original with its folder.
      if (nest) removeOrStop(this.#system, slot);
      throw error;
    }
  }

  /** Without inode numbers, only the bytes can tell a file from one with its size and time that it replaces. */
  #digestIfAlike(move: Making, slot: Place): void {
    const present = this.sites.main.original.stat(move.path);
    if (present?.type !== "file" || !looksLike(present, move)) return;
    attempt(() => Object.assign(move, { sha256: sha256Of(this.#system, slot) }));
  }

  #stageNew(item: Item, index: number): Move {
    const site = this.sites.forFolder(parentPath(item.path));
    this.#prepare(site);
    const slot = site.staged.place(`${this.#input.step}/${index}`);
    const move = toMove(site, item, index, slot, stageNew(site, this.#input.job, this.#options.copier, item, slot));
    // No restore point has these bytes for an undo to compare with.
    if (item.type === "file" && item.size <= maxDigestBytes) {
      attempt(() => Object.assign(move, { sha256: sha256Of(this.#system, slot) }));
    }
    return move;
  }

  stage(item: Item, index: number): Move | undefined {
    const system = this.#system;
    const { original } = this.sites.main;
    const { action, path, type } = item;
    const from = item.from ?? path;
    switch (action) {
      case "create":
      case "replace":
        return this.#stageCopy(item, index);
      case "folder":
      case "folder-over":
      case "receive":
      case "receive-over":
        return this.#stageNew(item, index);
      case "move":
      case "move-over":
      case "change-case":
      case "delete": {
        const stat = original.stat(action === "delete" ? path : from);
        if (stat?.type !== type) throw new EntryFailure("it changed after the job was planned");
        const { mount } = this.sites.forFolder(parentPath(path));
        return { ...item, item: index, action, made: fingerprintOf(stat), mount };
      }
      case "adjust": {
        const { mount } = this.sites.forFolder(type === "folder" ? path : parentPath(path));
        const after = inspect(system, this.#restored.place(from), type).metadata;
        const { stat, metadata: before } = inspect(system, original.place(path), type);
        const closing = type === "folder" ? closingOf(path, stat.inode, after) : undefined;
        return { ...item, item: index, action, size: 0, inode: stat.inode, before, after, closing, mount };
      }
      case "enter": {
        const stat = original.stat(path);
        if (stat?.type !== "folder") return undefined;
        using folder = system.pin(...original.place(path));
        const times = item.from === null ? undefined : this.#restored.stat(from)?.times;
        const closing = { path, inode: stat.inode, times, mode: mayWriteInto(folder) ? undefined : stat.mode };
        return { ...item, item: index, action, before: stat.times, closing };
      }
      default:
        return { ...item, item: index, action };
    }
  }

  flush(): void {
    for (const site of this.#replicators.keys()) site.flush(site.staged.folder(this.#input.step));
  }

  [Symbol.dispose](): void {
    this.#open.dispose();
  }
}

function mayWriteInto(folder: Handle): boolean {
  try {
    return attempt(() => accessSync(pathOf(folder), constants.W_OK | constants.X_OK));
  } catch (error) {
    // No mode would help. Each entry in it fails by itself.
    if (hasCode(error, "EROFS")) return true;
    throw error;
  }
}

export function stageBatch(system: System, input: StageInput): Json<Staged> {
  const { step, batch, only, failures, stop, meter } = input;
  const { items } = fromJson(input.record);
  using stager = new Stager(system, input);
  const moves: Move[] = [];
  for (const index of only ?? items.keys()) {
    const item = items[index];
    if (!item) continue;
    throwIfStopped(stop);
    try {
      const reason = failures[index];
      const move = stager.stage(reason === undefined ? item : { ...item, action: "fail", reason }, index);
      if (move?.action === "move" || move?.action === "move-over") Atomics.add(meter, 0, BigInt(move.size));
      if (move) moves.push(move);
    } catch (error) {
      const reason = entryReason(error);
      // If a folder can't be entered, each entry in it fails with the reason.
      if (item.action !== "enter") moves.push({ ...item, item: index, action: "fail", reason });
    }
    if (item.action !== "enter") Atomics.add(meter, 1, 1n);
  }
  if (input.restored) requireSameSource(system, input.restored, items, moves);
  stager.flush();
  const witnesses = stager.sites.opened.flatMap(({ witness }) => witness ?? []);
  return toJson({ step, batch, since: stager.since, witnesses, moves });
}

/** Lets the restored names of a file join the name that it still has in the original. */
export function linkAnchors(system: System, { anchors, ...where }: Where & { anchors: Anchor[] }): void {
  using sites = new Sites(system, where);
  for (const { key, path } of anchors) {
    try {
      const site = sites.forFolder(parentPath(path));
      system.link(site.original.place(path), [site.links, key]);
    } catch (error) {
      entryReason(error);
      // Unless it is gone, or an earlier run has linked it, the other names get a copy that is not exact.
      if (isAbsent(error) || hasCode(error, "EEXIST")) continue;
      system.open(sites.main.links, unlinkableName(key), constants.O_WRONLY | constants.O_CREAT)[Symbol.dispose]();
    }
  }
}
