/** Gathers what a plan must say besides its counts. It only reads. */
import type { Effects, Job, Warning } from "../../../contract/job.ts";
import { isWithin } from "../../../contract/names.ts";
import { stopFlagFor } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { TransferPool } from "../pool.ts";
import { listedCopies } from "./copy-name.ts";
import { listedConflicts, noTally } from "./planner.ts";

const maxWarnings = 20;

function addListed<T>(list: T[], item: T): void {
  if (list.length < listedConflicts) list.push(item);
}

/** What a job keeps of its plan's effects, so that its report can name them. */
export function effectsToRecord({
  copies,
  replacedFolders,
  hardLinks,
}: Effects): Pick<Job, "copies" | "replacedFolders" | "hardLinks"> {
  const first = <T>(list: T[]): T[] => list.slice(0, listedCopies);
  return {
    ...(copies.length > 0 && { copies: first(copies) }),
    ...(replacedFolders.count > 0 && {
      replacedFolders: { ...replacedFolders, listed: first(replacedFolders.listed) },
    }),
    ...(hardLinks.count > 0 && { hardLinks: { ...hardLinks, listed: first(hardLinks.listed) } }),
  };
}

export class EffectsCollector {
  readonly #pool: TransferPool;
  readonly #signal: AbortSignal;
  readonly #isRestore: boolean;
  readonly #warnings: Warning[] = [];
  readonly #copies: Effects["copies"] = [];
  readonly #failures: Effects["failures"] = [];
  readonly #folders: Effects["replacedFolders"] = { count: 0, contents: noTally(), listed: [] };
  /** By file, those of its names that the job replaces. */
  readonly #links = new Map<string, string[]>();

  constructor(pool: TransferPool, isRestore: boolean, signal: AbortSignal) {
    this.#pool = pool;
    this.#isRestore = isRestore;
    this.#signal = signal;
  }

  get effects(): Effects {
    const linked = [...this.#links.values()].flat();
    return {
      warnings: this.#warnings,
      copies: this.#copies,
      failures: this.#failures,
      replacedFolders: this.#folders,
      hardLinks: { count: linked.length, listed: linked.slice(0, listedConflicts) },
    };
  }

  addCopy(path: string, copy: string): void {
    addListed(this.#copies, { path, copy });
  }

  addFailure({ path, reason = "" }: { path: string; reason?: string | undefined }): void {
    addListed(this.#failures, { path, reason });
  }

  /** The job changes what is in `folders`, and writes or removes `files`. */
  async checkDatabases(original: Root, folders: string[], files: string[]): Promise<void> {
    const warnings = this.#warnings;
    if (warnings.length >= maxWarnings || folders.length + files.length === 0) return;
    const isRestore = this.#isRestore;
    for (const warning of await this.#pool.run("findDatabases", { original, folders, files, isRestore })) {
      const isNew = !warnings.some(({ path }) => isWithin(warning.path, path));
      if (isNew && warnings.length < maxWarnings) warnings.push(warning);
    }
  }

  async checkReplaced(original: Root, paths: string[]): Promise<void> {
    if (paths.length === 0) return;
    using stop = stopFlagFor(this.#signal);
    const { folders, links } = await this.#pool
      .run("inspectReplaced", { original, paths, stop: stop.flag })
      .finally(() => this.#signal.throwIfAborted());
    for (const folder of folders) {
      this.#folders.count++;
      for (const key of ["files", "folders", "bytes"] as const) this.#folders.contents[key] += folder.contents[key];
      addListed(this.#folders.listed, folder);
    }
    for (const { path, key, names } of links) {
      const replaced = this.#links.get(key) ?? [];
      replaced.push(path);
      // A restore of all of a file's names links them as they are in the backup.
      if (this.#isRestore && replaced.length === names) this.#links.delete(key);
      else this.#links.set(key, replaced);
    }
  }
}
