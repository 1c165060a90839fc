import { close, read } from "node:fs";
import { Readable } from "node:stream";
import { promisify } from "node:util";
import type { Entry, EntryPage } from "../../../contract/entry.ts";
import { SalvorError } from "../../../contract/errors.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import type { Location, OpenFile, PageRequest } from "../location.ts";
import { type Runner, usableThreads, WorkerPool, workerBeside } from "../threads/pool.ts";
import type { browseTasks } from "./browse.ts";
import type { Root } from "./root.ts";

const chunkBytes = 256 * 1024;
const readAt = promisify(read);

/** Browsing has threads of its own, so that no job or scan can hold it up. */
export function createBrowsePool(): WorkerPool<typeof browseTasks> {
  return new WorkerPool(workerBeside(import.meta.url, "worker"), Math.max(usableThreads(), 2));
}

class VolumeFile implements OpenFile {
  readonly entry: Entry;
  readonly etag: string;
  readonly #fd: number;
  readonly #reads = new Set<Promise<unknown>>();
  #closed = false;

  constructor({ fd, entry, etag }: { fd: number; entry: Entry; etag: string }) {
    this.#fd = fd;
    this.entry = entry;
    this.etag = etag;
  }

  /** Gives exactly the bytes that `entry.size` promised, or fails, even while the application writes the file. */
  stream({ start, end } = { start: 0, end: this.entry.size - 1 }): Readable {
    return Readable.from(this.#chunks(start, end + 1), { objectMode: false });
  }

  async *#chunks(start: number, end: number): AsyncGenerator<Buffer> {
    for (let offset = start; offset < end; ) {
      // The descriptor's number may belong to another file by now.
      if (this.#closed) throw new Error("The file was closed while it was being read.");
      const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, end - offset));
      const reading = readAt(this.#fd, buffer, 0, buffer.length, offset);
      this.#reads.add(reading);
      const { bytesRead } = await reading.finally(() => this.#reads.delete(reading));
      if (bytesRead === 0) {
        throw new SalvorError("Conflict", `"${displayName(this.entry.name)}" shrank while it was read. Try again.`);
      }
      offset += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await Promise.allSettled(this.#reads);
    await promisify(close)(this.#fd);
  }
}

/** A mounted folder as a location. It only reads: every write to a volume is a job. */
export class Volume implements Location {
  readonly info: LocationInfo;
  readonly root: Root;
  readonly #pool: Runner<typeof browseTasks>;

  constructor(info: LocationInfo, root: Root, pool: Runner<typeof browseTasks>) {
    this.info = info;
    this.root = root;
    this.#pool = pool;
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    signal.throwIfAborted();
    return this.#pool.run("stat", { root: this.root, path });
  }

  async list(path: string, { cursor, limit }: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    signal.throwIfAborted();
    return this.#pool.run("list", { root: this.root, path, cursor, limit });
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
