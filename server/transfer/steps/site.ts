import { fsyncSync } from "node:fs";
import { displayName } from "../../../contract/names.ts";
import { filesystemsWithLastingInodes } from "../../storage/system/filesystems.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle, OpenHandle } from "../../storage/system/handle.ts";
import { isAbsent, isDenied } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { requireInPlace } from "../../storage/volume/presence.ts";
import { files, folders } from "../journal/layout.ts";
import { EntryFailure } from "./failure.ts";
import { listMounts, MountFinder, makeInnerFolder, openInnerFolder, type Where } from "./mounts.ts";

/** A job's folders on one filesystem, open for the length of one task in a worker thread. */
export class Site implements Disposable {
  readonly system: System;
  /** The top of that filesystem. Undefined for the original's own. */
  readonly mount: string | undefined;
  readonly original: FolderCursor;
  /** Another way into the original, for a rename within it. */
  readonly second: FolderCursor;
  readonly staging: Handle;
  /** Reaches what is in `staging`. */
  readonly staged: FolderCursor;
  readonly links: Handle;
  readonly kept: Handle;
  /** Whether one sync of the volume covers every file and folder. */
  readonly syncsWhole: boolean;
  /**
   * The inode number and change time of a file that nothing ever touches. While it is what a step recorded, the
   * volume has not been copied or given other owners, and the step's inode numbers still mean the same entries.
   */
  readonly witness: string | undefined;
  readonly #isWitnessed: boolean;
  readonly #device: number;
  readonly #open: DisposableStack;
  readonly #written = new Set<string>();

  constructor(system: System, { original }: Where, folder: Handle, mount: string | undefined, witnesses: string[]) {
    using open = new DisposableStack();
    this.system = system;
    this.mount = mount;
    this.original = open.use(new FolderCursor(system, original));
    this.second = open.use(new FolderCursor(system, original));
    this.staging = open.use(openFolder(system, folder, folders.staging));
    this.staged = open.use(new FolderCursor(system, this.staging));
    this.links = open.use(openFolder(system, folder, folders.links));
    this.kept = open.use(openFolder(system, folder, folders.kept));
    this.syncsWhole = system.canSyncVolume(folder);
    const isLasting = filesystemsWithLastingInodes.has(system.space(folder).magic);
    const witness = isLasting ? system.stat(folder, files.witness) : undefined;
    this.witness = witness && `${witness.inode} ${witness.changed}`;
    this.#isWitnessed = this.witness !== undefined && witnesses.includes(this.witness);
    this.#device = system.statOpen(folder).device;
    this.#open = open.move();
  }

  /** Whether the entry's inode number can be compared with those in the step's record. */
  trustsInode({ device }: Stat): boolean {
    return this.#isWitnessed && device === this.#device;
  }

  /** Syncs one file or folder, where the job's next sync of the whole volume would not cover it. */
  flush(handle: Handle): void {
    if (!this.syncsWhole) fsyncSync(handle.fd);
  }

  /** A folder of the original, if it needs a sync of its own and can have one. */
  openToFlush(path: string): OpenHandle | undefined {
    try {
      const folder = openFolder(this.system, ...this.original.place(path));
      if (!this.system.canSyncVolume(folder)) return folder;
      folder[Symbol.dispose]();
    } catch (error) {
      if (!isAbsent(error) && !isDenied(error)) throw error;
    }
    return undefined;
  }

  /** Notes a folder of the original for `flushWritten`. */
  wroteIn(path: string): void {
    if (!this.syncsWhole) this.#written.add(path);
  }

  flushWritten(): void {
    this.flush(this.kept);
    for (const path of this.#written) {
      using folder = this.openToFlush(path);
      if (folder) fsyncSync(folder.fd);
    }
  }

  [Symbol.dispose](): void {
    this.#open.dispose();
  }
}

/** The Sites of one task. Nearly every job has only `main`. */
export class Sites implements Disposable {
  readonly main: Site;
  readonly #system: System;
  readonly #where: Where;
  readonly #witnesses: string[];
  readonly #inner = new Map<string, Site>();
  readonly #open = new DisposableStack();
  #finder: MountFinder | undefined;

  /** `witnesses` are those of the step that the task works on. */
  constructor(system: System, where: Where, witnesses: string[] = []) {
    requireInPlace(where.original);
    this.#system = system;
    this.#where = where;
    this.#witnesses = witnesses;
    this.main = this.#open.use(new Site(system, where, where.job, undefined, witnesses));
  }

  get opened(): Site[] {
    return [this.main, ...this.#inner.values()];
  }

  /** The Site that a move names, if it is in reach. */
  find(mount: string | undefined): Site | undefined {
    if (mount === undefined) return this.main;
    if (!this.#inner.has(mount)) {
      using folder = openInnerFolder(this.#system, this.#where, mount);
      const isWhole = folder && this.#system.stat(folder, folders.kept);
      const site = isWhole && new Site(this.#system, this.#where, folder, mount, this.#witnesses);
      if (site) this.#inner.set(mount, this.#open.use(site));
    }
    return this.#inner.get(mount);
  }

  at(mount: string | undefined): Site {
    const site = this.find(mount);
    if (site) return site;
    throw new EntryFailure(`the filesystem that was mounted at "${displayName(mount ?? "")}" is not there now`);
  }

  /** The Site for the entries of a folder of the original. It is made if need be. */
  forFolder(path: string): Site {
    this.#finder ??= this.#open.use(new MountFinder(this.#system, this.#where.original));
    const mount = this.#finder.mountOf(path);
    if (mount === "") return this.main;
    if (!this.#inner.has(mount)) makeInnerFolder(this.#system, this.#where, mount);
    return this.at(mount);
  }

  /** Every Site that the job has in reach, whichever thread made it. */
  all(): Site[] {
    for (const mount of listMounts(this.#system, this.#where.job)) this.find(mount);
    return this.opened;
  }

  flushWritten(): void {
    for (const site of this.opened) site.flushWritten();
  }

  [Symbol.dispose](): void {
    this.#open.dispose();
  }
}
