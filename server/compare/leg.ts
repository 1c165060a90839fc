/** One leg of a walk, in a worker thread: it goes depth first for a short while, then hands back what is left. */
import { codeOf } from "../../contract/errors.ts";
import { joinPath } from "../../contract/names.ts";
import { FolderCursor } from "../storage/system/folder-cursor.ts";
import type { Handle } from "../storage/system/handle.ts";
import { isAbsent, reasonOf } from "../storage/system/reasons.ts";
import { modifiedOf, type Stat, sizeOf } from "../storage/system/stat.ts";
import type { System } from "../storage/system/system.ts";
import { Stopped, throwIfStopped } from "../storage/threads/stop-flag.ts";
import { isHidden } from "../storage/volume/hidden.ts";
import { requireInPlace } from "../storage/volume/presence.ts";
import type { Root } from "../storage/volume/root.ts";
import { compareEntries, needsReading, type Strictness } from "./entries.ts";
import type { Difference, Finding, LinkGroup, Side } from "./finding.ts";
import type { Pick } from "./selection.ts";

export interface Trees {
  restored: Root;
  original: Root;
  /** The folder of the original that stands for the top of the restore point. */
  into: string;
  /** Whether to report what only the original has. A restore has no use for it. */
  added: boolean;
}

/** Part of a folder that is still to visit. Without `picks`, all of it. */
export interface Stretch {
  path: string;
  picks?: Pick[] | undefined;
}

export interface LegResult {
  findings: Finding[];
  scanned: number;
  /** In the walk's order. */
  rest: Stretch[];
}

const legMilliseconds = 40;
const legFindings = 2000;
const stretchPicks = 4096;
const longReadBytes = 16 * 2 ** 20;

function sideOf(stat: Stat | undefined): Side | undefined {
  if (!stat) return undefined;
  const { type, mode, uid, gid } = stat;
  const size = sizeOf(stat);
  return { type, size, allocated: Math.min(size, stat.allocated), modified: modifiedOf(stat), mode, uid, gid };
}

/** The device is left out where it is the root's, since it can differ after a remount. */
export function linkGroupOf(stat: Stat, rootDevice: number): LinkGroup | undefined {
  if (stat.links < 2 || stat.type === "folder") return undefined;
  return { key: stat.device === rootDevice ? stat.inode : `${stat.device}-${stat.inode}`, count: stat.links };
}

/** At least two parts where there can be, so that another thread has something to take. */
function split(path: string, picks: Pick[]): Stretch[] {
  const size = Math.min(stretchPicks, Math.ceil(picks.length / 2));
  const parts = Math.ceil(picks.length / Math.max(size, 1));
  return Array.from({ length: parts }, (_, part) => ({ path, picks: picks.slice(part * size, (part + 1) * size) }));
}

class Leg implements Disposable {
  readonly result: LegResult = { findings: [], scanned: 0, rest: [] };
  readonly #system: System;
  readonly #walk: Trees & Strictness;
  readonly #restored: FolderCursor;
  readonly #original: FolderCursor;
  readonly #rootDevice: number;
  readonly #deadline = performance.now() + legMilliseconds;

  constructor(system: System, walk: Trees & Strictness) {
    this.#system = system;
    this.#walk = walk;
    this.#restored = new FolderCursor(system, walk.restored);
    this.#original = new FolderCursor(system, walk.original);
    this.#rootDevice = system.statOpen(walk.restored).device;
  }

  /** A side has no handle where it has no such folder. */
  visitFolder({ path, picks }: Stretch): void {
    let restored: Handle | undefined;
    let original: Handle | undefined;
    try {
      restored = find(this.#restored, path);
      original = find(this.#original, joinPath(this.#walk.into, path));
      picks ??= this.#names(path, restored, original);
    } catch (error) {
      this.#unreadable(path, "folder", error);
      return;
    }
    for (const [index, pick] of picks.entries()) {
      const [name, inside] = typeof pick === "string" ? [pick] : pick;
      const below = joinPath(path, name);
      const next = this.#isOver() ? "later" : this.#visitEntry(below, name, restored, original, inside !== undefined);
      if (next === "inside") this.visitFolder({ path: below, picks: inside });
      else if (next === "later") {
        for (const stretch of split(path, picks.slice(index))) this.result.rest.push(stretch);
        return;
      }
    }
  }

  #isOver(): boolean {
    const { scanned, findings, rest } = this.result;
    throwIfStopped(this.#walk.stop);
    return rest.length > 0 || findings.length >= legFindings || (scanned > 0 && performance.now() > this.#deadline);
  }

  /** The names that need a visit, sorted. */
  #names(path: string, restored: Handle | undefined, original: Handle | undefined): string[] {
    const { added, checksum } = this.#walk;
    const isNfs = this.#walk.restored.isNfs || this.#walk.original.isNfs;
    const sifted = restored && original && !checksum ? this.#system.sift(restored, original, added) : undefined;
    this.result.scanned += sifted?.same ?? 0;
    const list = (folder: Handle | undefined): string[] =>
      folder ? this.#system.list(folder).map(({ name }) => name) : [];
    const names = sifted?.names ?? [...new Set([...list(restored), ...list(added ? original : undefined)])];
    return names.filter((name) => !isHidden(name, path === "", isNfs)).sort();
  }

  /** Reports one entry, and answers where to go. It leaves a long read for later rather than hold findings back. */
  #visitEntry(
    path: string,
    name: string,
    from: Handle | undefined,
    to: Handle | undefined,
    ancestor: boolean,
  ): "inside" | "on" | "later" {
    this.result.scanned++;
    let type: Stat["type"] = "file";
    try {
      const restored = from && this.#system.stat(from, name);
      const original = to && this.#system.stat(to, name);
      const present = restored ?? (this.#walk.added ? original : undefined);
      if (!present) return "on";
      type = present.type;
      let status: Difference["status"] | "same" = restored ? "missing" : "added";
      if (from && to && restored && original) {
        const pair = { restored, original, restoredPlace: [from, name], originalPlace: [to, name] } as const;
        if (restored.size > longReadBytes && this.result.findings.length > 0 && needsReading(pair, this.#walk)) {
          this.result.scanned--;
          return "later";
        }
        status = compareEntries(this.#system, pair, this.#walk);
      }
      const link = restored && linkGroupOf(restored, this.#rootDevice);
      if (status === "same") {
        if (link) this.result.findings.push({ path, type, status, link });
      } else if (!(ancestor && status === "metadata")) {
        const difference: Difference = { path, type, status, restored: sideOf(restored) };
        if (original) difference.original = sideOf(original);
        if (link) difference.link = link;
        if (ancestor) difference.ancestor = true;
        this.result.findings.push(difference);
      }
      return type === "folder" || (this.#walk.added && original?.type === "folder") ? "inside" : "on";
    } catch (error) {
      this.#unreadable(path, type, error);
      return "on";
    }
  }

  #unreadable(path: string, type: Stat["type"], error: unknown): void {
    if (error instanceof Stopped || codeOf(error) === undefined) throw error;
    this.result.findings.push({ path, type, status: "unreadable", reason: reasonOf(error) });
  }

  [Symbol.dispose](): void {
    this.#restored[Symbol.dispose]();
    this.#original[Symbol.dispose]();
  }
}

function find(cursor: FolderCursor, path: string): Handle | undefined {
  try {
    return cursor.folder(path);
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

export function walkLeg(system: System, { stretch, ...walk }: Trees & Strictness & { stretch: Stretch }): LegResult {
  try {
    using leg = new Leg(system, walk);
    leg.visitFolder(stretch);
    return leg.result;
  } finally {
    // What was found in a folder that has gone is not passed on, and its going is the cause of any other failure.
    requireInPlace(walk.restored);
    requireInPlace(walk.original);
  }
}
