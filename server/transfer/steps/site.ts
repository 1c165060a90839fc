import { fsyncSync } from "node:fs";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle, OpenHandle } from "../../storage/system/handle.ts";
import { isAbsent, isDenied } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import type { Root } from "../../storage/volume/root.ts";
import { folders } from "../journal/layout.ts";

/** Where a job works. */
export interface Where {
  original: Root;
  job: Handle;
}

/** A job's folders, open for the length of one task in a worker thread. */
export class Site implements Disposable {
  readonly system: System;
  readonly job: Handle;
  readonly original: FolderCursor;
  /** Another way into the original, for a rename within it. */
  readonly second: FolderCursor;
  readonly staging: Handle;
  readonly links: Handle;
  readonly kept: Handle;
  readonly #open: DisposableStack;
  /** Whether one sync of the volume covers every file and folder. */
  readonly syncsWhole: boolean;
  readonly #written = new Set<string>();

  constructor(system: System, { original, job }: Where) {
    using open = new DisposableStack();
    this.system = system;
    this.job = job;
    this.original = open.use(new FolderCursor(system, original));
    this.second = open.use(new FolderCursor(system, original));
    this.staging = open.use(openFolder(system, job, folders.staging));
    this.links = open.use(openFolder(system, job, folders.links));
    this.kept = open.use(openFolder(system, job, folders.kept));
    this.syncsWhole = system.canSyncVolume(job);
    this.#open = open.move();
  }

  /** Syncs one file or folder, where the job's next sync of the whole volume would not cover it. */
  flush(handle: Handle): void {
    if (!this.syncsWhole) fsyncSync(handle.fd);
  }

  /** A folder of the original, if it needs a `flush` and can have one. */
  openToFlush(path: string): OpenHandle | undefined {
    try {
      return this.syncsWhole ? undefined : openFolder(this.system, ...this.original.place(path));
    } catch (error) {
      if (isAbsent(error) || isDenied(error)) return undefined;
      throw error;
    }
  }

  /** Notes a folder of the original for `flushWritten`. */
  wroteIn(path: string): void {
    if (!this.syncsWhole) this.#written.add(path);
  }

  flushWritten(): void {
    this.flush(this.kept);
    for (const path of this.#written) {
      using folder = this.openToFlush(path);
      if (folder) this.flush(folder);
    }
  }

  [Symbol.dispose](): void {
    this.#open.dispose();
  }
}
