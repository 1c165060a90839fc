import { randomUUID } from "node:crypto";
import { type FileHandle, lstat, mkdir, open, readdir, rename, rm, rmdir } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import { shortageError } from "../resources/exhaustion.ts";
import { probeFolder } from "../resources/folder-probe.ts";

const blockBytes = 4096;
/** The folder may be one that the user named, so nothing else in it is touched. */
const keptName = /^[0-9a-f]{64}$/;
const partName = /^part-[0-9a-f-]{36}/;

/** Files by key, a SHA-256 in hex. Those that were used longest ago go first. Anything may vanish at any time. */
export class Cache implements AsyncDisposable {
  readonly maxBytes: number;
  readonly #folder: string;
  readonly #isTemporary: boolean;
  /** In the order of use. */
  readonly #sizes = new Map<string, number>();
  #bytes = 0;
  #loaded: Promise<void> | undefined;

  /** `isTemporary`: it is emptied when the server stops. */
  constructor(folder: string, maxBytes: number, isTemporary: boolean) {
    this.#folder = folder;
    this.maxBytes = maxBytes;
    this.#isTemporary = isTemporary;
  }

  async usedBytes(): Promise<number> {
    await this.#ready();
    return this.#bytes;
  }

  /** What is open can be read to its end, even if it is evicted meanwhile. */
  async open(key: string): Promise<FileHandle | undefined> {
    await this.#ready();
    const size = this.#sizes.get(key);
    if (size === undefined) return undefined;
    this.#note(key, size);
    return open(join(this.#folder, key)).catch(() => void this.#note(key));
  }

  async read(key: string): Promise<Buffer | undefined> {
    await using file = await this.open(key);
    if (!file) return undefined;
    const room = Buffer.allocUnsafe(this.#sizes.get(key) ?? 0);
    return room.subarray(0, (await file.read(room, 0, room.length, 0)).bytesRead);
  }

  /** `make` writes the file, whose name ends in `suffix`. Answers it open. */
  async add(key: string, make: (file: string) => Promise<void>, suffix = ""): Promise<FileHandle> {
    await this.#ready();
    // A cleaner of temporary files may have taken the folder.
    await this.#makeFolder();
    const part = join(this.#folder, `part-${randomUUID()}${suffix}`);
    await using cleanUp = new AsyncDisposableStack();
    cleanUp.defer(() => rm(part, { force: true }));
    await make(part).catch((error: unknown) => this.#blameShortage(error));
    const file = await open(part);
    try {
      const { size } = await file.stat();
      if (size > this.maxBytes / 2) return file;
      await rename(part, join(this.#folder, key));
      this.#note(key, size);
      await this.#evict(this.maxBytes);
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** A tool that finds no room fails as it does for a damaged file. */
  async #blameShortage(error: unknown): Promise<never> {
    if (error instanceof SalvorError || (error instanceof Error && error.name === "AbortError")) throw error;
    const folders = [
      [this.#isTemporary ? "temporary-folder" : "preview-cache", this.#folder],
      ["temporary-folder", tmpdir()],
    ] as const;
    for (const [resource, folder] of folders) {
      const cause = await probeFolder(folder);
      if (cause) throw shortageError({ resource, cause }, error);
    }
    throw error;
  }

  #note(key: string, size?: number): void {
    this.#bytes -= this.#sizes.get(key) ?? 0;
    this.#sizes.delete(key);
    if (size === undefined) return;
    const onDisk = Math.ceil(size / blockBytes) * blockBytes;
    this.#sizes.set(key, onDisk);
    this.#bytes += onDisk;
  }

  async #evict(maxBytes: number): Promise<void> {
    for (const key of this.#sizes.keys()) {
      if (this.#bytes <= maxBytes) return;
      this.#note(key);
      await rm(join(this.#folder, key), { force: true });
    }
  }

  /** A folder that can't be used makes every read a miss. `add` then says why. */
  #ready(): Promise<void> {
    this.#loaded ??= this.#load().catch(() => {});
    return this.#loaded;
  }

  async #makeFolder(): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    // The name of a temporary one can be guessed, and another user could have made it first.
    const stats = this.#isTemporary ? await lstat(this.#folder) : undefined;
    if (!stats || (stats.isDirectory() && stats.uid === process.geteuid?.())) return;
    throw new SalvorError("Unavailable", `${this.#folder} belongs to another user: remove it, or set previews.cache.`);
  }

  async #load(): Promise<void> {
    await this.#makeFolder();
    const found: { name: string; size: number; mtimeMs: number }[] = [];
    for (const name of await readdir(this.#folder)) {
      const path = join(this.#folder, name);
      if (partName.test(name)) await rm(path, { force: true });
      if (!keptName.test(name)) continue;
      const { size, mtimeMs } = await lstat(path);
      found.push({ name, size, mtimeMs });
    }
    for (const { name, size } of found.sort((one, other) => one.mtimeMs - other.mtimeMs)) this.#note(name, size);
    await this.#evict(this.maxBytes);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#isTemporary || !this.#loaded) return;
    await this.#loaded;
    await this.#evict(-1);
    await rmdir(this.#folder).catch(() => {});
  }
}
