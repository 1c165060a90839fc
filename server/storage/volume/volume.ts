import { setTimeout as sleep } from "node:timers/promises";
import type { Entry, EntryPage } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { unlessAborted } from "../../platform/unless-aborted.ts";
import { healthSeconds, healthy, unreachable } from "../health.ts";
import type { Location, OpenFile, PageRequest, Provenance, Tenure } from "../location.ts";
import { type Runner, usableThreads, WorkerPool, workerBeside } from "../threads/pool.ts";
import type { FolderAccess } from "./access.ts";
import type { browseTasks } from "./browse.ts";
import { VolumeFile } from "./file.ts";
import { Pages } from "./pages.ts";
import type { Root } from "./root.ts";
import { emptyRestorePoint, FolderDown, hung } from "./troubles.ts";
import { WatchedFolder } from "./watched-folder.ts";

/** Browsing has threads of its own, so that no job or scan can hold it up. */
export function createBrowsePool(): WorkerPool<typeof browseTasks> {
  return new WorkerPool(workerBeside(import.meta.url, "worker"), Math.max(usableThreads(), 2));
}

/** All that a volume keeps of one folder. It goes when another takes the path. */
interface Reader {
  access: FolderAccess;
  root: Root;
  threads: Runner<typeof browseTasks>;
  pages: Pages;
  /** Shared by those who ask for the volume's health at the same time. */
  isEmpty?: Promise<boolean> | undefined;
}

/** Whichever folder is at a path, as a location. It only reads. */
export class Volume implements Location {
  readonly folder: WatchedFolder;
  readonly tenure: Tenure | undefined;
  readonly #describe: (directory: string) => LocationInfo;
  readonly #pool: WorkerPool<typeof browseTasks>;
  #described: { directory: string; info: LocationInfo } | undefined;
  #reader: Reader | undefined;

  /** `describe` gets the real path, since a symlink may come to lead to a backup with another name and time. */
  constructor(
    describe: (directory: string) => LocationInfo,
    folder: WatchedFolder,
    pool: WorkerPool<typeof browseTasks>,
    tenure?: Tenure,
  ) {
    this.folder = folder;
    this.tenure = tenure;
    this.#describe = describe;
    this.#pool = pool;
  }

  get info(): LocationInfo {
    const { directory } = this.root;
    if (this.#described?.directory !== directory) this.#described = { directory, info: this.#describe(directory) };
    return this.#described.info;
  }

  get root(): Root {
    return this.folder.root;
  }

  /** A folder that Salvor keeps inside this volume, read by the same threads. The caller keeps `root` open. */
  at(root: Root): Volume {
    return new Volume(() => this.info, WatchedFolder.fixed(root), this.#pool);
  }

  stat(path: string, signal: AbortSignal): Promise<Entry> {
    return this.#read(signal, ({ threads, root }) => threads.run("stat", { root, path }));
  }

  list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    return this.#read(signal, ({ pages }) => pages.read(path, page));
  }

  folderProvenance(path: string, signal: AbortSignal): Promise<Provenance> {
    return this.#read(signal, ({ threads, root }) => threads.run("folderProvenance", { root, path }));
  }

  openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    return this.#read(
      signal,
      async ({ threads, root, access }) => new VolumeFile(await threads.run("openFile", { root, path }), access),
      (file) => file[Symbol.asyncDispose](),
    );
  }

  async health(signal: AbortSignal): Promise<Health> {
    signal.throwIfAborted();
    const { folder } = this;
    try {
      const reader = this.#readerOf(await folder.access());
      const isEmpty = this.info.role === "restored" && (await this.#isEmpty(reader));
      const { bsize = 0, blocks = 0, bfree = 0, bavail = 0 } = folder.space ?? {};
      const usedBytes = (blocks - bfree) * bsize;
      return {
        ...healthy,
        ...(isEmpty && { problem: "empty", message: emptyRestorePoint(reader.root.given ?? this.info.name).message }),
        replacedAt: folder.replacedAt,
        usedBytes,
        // As `df` counts: the blocks that are reserved for root are not room.
        totalBytes: usedBytes + bavail * bsize,
        canUndo: this.info.writable,
      };
    } catch (error) {
      if (!(error instanceof SalvorError)) throw error;
      const problem = error instanceof FolderDown ? error.problem : "unreadable";
      return { ...unreachable(error.message, problem), replacedAt: folder.replacedAt };
    }
  }

  /** Some mounts go on answering a probe from memory while they can't list a folder. */
  async #isEmpty(reader: Reader): Promise<boolean> {
    const { access, root } = reader;
    // A runner of its own, so that it waits behind no long listing.
    reader.isEmpty ??= access
      .runner(this.#pool)
      .run("isEmpty", root)
      .finally(() => {
        reader.isEmpty = undefined;
      });
    const answer = await Promise.race([reader.isEmpty, sleep(2 * healthSeconds * 1000, undefined, { ref: false })]);
    if (answer === undefined) throw hung(root.given ?? root.directory);
    return answer;
  }

  /** A caller that leaves waits no longer, even if the task does. `discard` then gets its result. */
  async #read<T>(
    signal: AbortSignal,
    read: (reader: Reader) => Promise<T>,
    discard?: (late: T) => unknown,
  ): Promise<T> {
    const reading = this.#readInPlace(signal, read);
    try {
      return await unlessAborted(reading, signal);
    } catch (error) {
      reading.then(discard).catch(() => {});
      throw error;
    }
  }

  /** Each task checks that its root is in place. One that finds otherwise runs again, on the folder that is. */
  async #readInPlace<T>(signal: AbortSignal, read: (reader: Reader) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const first = await this.folder.recentAccess();
    signal.throwIfAborted();
    try {
      return await read(this.#readerOf(first));
    } catch (error) {
      if (!(error instanceof SalvorError) || error.kind !== "Unavailable") throw error;
      const second = await this.folder.access();
      if (second === first) throw error;
      return await read(this.#readerOf(second));
    }
  }

  #readerOf(access: FolderAccess): Reader {
    if (this.#reader?.access !== access) {
      const threads = access.runner(this.#pool);
      this.#reader = { access, root: access.root, threads, pages: new Pages(access.root, threads) };
    }
    return this.#reader;
  }
}

function volumeOf(location: Location): Volume {
  if (location instanceof Volume) return location;
  throw new SalvorError("BadRequest", `The location ${location.info.id} is not a volume. Choose a volume.`);
}

export function volumeAt(location: Location, root: Root): Volume {
  return volumeOf(location).at(root);
}

/** Comparing and jobs work on folder descriptors. This is the one last seen, so new work begins with `accessTo`. */
export function rootOf(location: Location): Root {
  return volumeOf(location).root;
}

/**
 * The folder that is at a volume's path now. It fails, with the cause and the next step, if the volume is down. Long
 * work holds a `watch()`, and stops when `lost` aborts.
 */
export function accessTo(location: Location): Promise<FolderAccess> {
  return volumeOf(location).folder.access();
}
