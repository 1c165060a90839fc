import { type FileHandle, lstat, mkdir, open, opendir, rm } from "node:fs/promises";
import { join } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { reasonOf } from "../storage/system/reasons.ts";
import { jobsFolder } from "../storage/volume/hidden.ts";
import type { Root } from "../storage/volume/root.ts";
import type { Spool } from "../transfer/incoming.ts";
import type { Database } from "./database.ts";
import type { Spot } from "./disk/reading.ts";

const incoming = `${jobsFolder}/incoming`;
const versions = `${jobsFolder}/versions`;

/** `.salvor` beside the created buckets: their catalog, their drafts and parts, and a hard link to each version. */
export class Yard implements Spool {
  readonly root: Root;
  readonly #opened = Date.now();

  constructor(root: Root) {
    this.root = root;
  }

  static async prepare(folder: string): Promise<void> {
    try {
      await mkdir(folder, { recursive: true });
      for (const inner of [incoming, versions]) await mkdir(join(folder, inner), { recursive: true, mode: 0o700 });
    } catch (error) {
      const message = `${displayName(folder)} cannot hold buckets: ${reasonOf(error)}. Give --buckets another folder.`;
      throw new SalvorError("BadRequest", message, { cause: error });
    }
  }

  get catalogFile(): string {
    return join(this.root.directory, jobsFolder, "objects.db");
  }

  incomingSpot(name: string): Spot {
    return { root: this.root, path: `${incoming}/${name}` };
  }

  keptSpot(name: string): Spot {
    return { root: this.root, path: `${versions}/${name}` };
  }

  open(name: string, flags: number): Promise<FileHandle> {
    return open(join(this.root.directory, incoming, name), flags, 0o600);
  }

  remove(name: string): Promise<void> {
    return rm(join(this.root.directory, incoming, name), { force: true });
  }

  removeKept(name: string): Promise<void> {
    return rm(join(this.root.directory, versions, name), { force: true });
  }

  /** Removes what a killed server left: files from before this one started that no record names. */
  async sweep(database: Database, signal: AbortSignal): Promise<void> {
    const users = {
      [incoming]: "SELECT 1 FROM parts WHERE name = ?",
      [versions]: "SELECT 1 FROM versions WHERE kept = ?",
    };
    for (const [folder, sql] of Object.entries(users)) {
      for await (const { name, parentPath } of await opendir(join(this.root.directory, folder))) {
        signal.throwIfAborted();
        if (database.statement(sql).get(name)) continue;
        const stats = await lstat(join(parentPath, name)).catch(() => undefined);
        // The kernel's clock for files runs a few milliseconds behind.
        if (stats && stats.ctimeMs < this.#opened - 50) await rm(join(parentPath, name), { force: true });
      }
    }
  }
}
