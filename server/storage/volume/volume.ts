import type { Entry, EntryPage } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { volumeHealth } from "../health.ts";
import type { Location, OpenFile, PageRequest, Provenance, Tenure } from "../location.ts";
import { type Runner, usableThreads, WorkerPool, workerBeside } from "../threads/pool.ts";
import type { browseTasks } from "./browse.ts";
import { VolumeFile } from "./file.ts";
import { Pages } from "./pages.ts";
import type { Root } from "./root.ts";

/** Browsing has threads of its own, so that no job or scan can hold it up. */
export function createBrowsePool(): WorkerPool<typeof browseTasks> {
  return new WorkerPool(workerBeside(import.meta.url, "worker"), Math.max(usableThreads(), 2));
}

/** A mounted folder as a location. It only reads. */
export class Volume implements Location {
  readonly info: LocationInfo;
  readonly root: Root;
  readonly tenure: Tenure | undefined;
  readonly #pool: Runner<typeof browseTasks>;
  readonly #pages: Pages;

  constructor(info: LocationInfo, root: Root, pool: Runner<typeof browseTasks>, tenure?: Tenure) {
    this.tenure = tenure;
    this.info = info;
    this.root = root;
    this.#pool = pool;
    this.#pages = new Pages(root, pool);
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    signal.throwIfAborted();
    return this.#pool.run("stat", { root: this.root, path });
  }

  async list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    signal.throwIfAborted();
    return this.#pages.read(path, page);
  }

  async folderProvenance(path: string, signal: AbortSignal): Promise<Provenance> {
    signal.throwIfAborted();
    return this.#pool.run("folderProvenance", { root: this.root, path });
  }

  health(signal: AbortSignal): Promise<Health> {
    return volumeHealth(this.root, this.info.writable, signal);
  }

  async openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    signal.throwIfAborted();
    return new VolumeFile(await this.#pool.run("openFile", { root: this.root, path }));
  }
}

/** Comparing and jobs work on folder descriptors. */
export function rootOf(location: Location): Root {
  if (location instanceof Volume) return location.root;
  throw new SalvorError("BadRequest", `The location ${location.info.id} is not a volume. Choose a volume.`);
}
