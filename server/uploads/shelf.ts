/**
 * One user's unfinished uploads to one location. All of it lies in the location's spool, so it outlasts the server
 * without a state folder: a file for each upload, whose size is its offset, and a list that says what each is for.
 * The list is only appended to. A line whose file is gone means nothing, and the list goes with the last upload.
 */
import { createHash } from "node:crypto";
import { constants } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import type { Readable } from "node:stream";
import pLimit from "p-limit";
import type { z } from "zod";
import { codeOf, SalvorError } from "../../contract/errors.ts";
import { displayName, joinPath } from "../../contract/names.ts";
import { PathInput } from "../../contract/path.ts";
import { FilePath, Upload } from "../../contract/upload.ts";
import type { IncomingFile, Spool } from "../transfer/incoming.ts";

const { O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_WRONLY } = constants;

/** An upload that nothing has arrived for in this long is removed. */
const lifetimeMs = 24 * 3600 * 1000;
const touchMs = 60_000;
const checksAtOnce = 8;

/** The application can write to the spool of its volume, so a line is checked like a request. */
const Label = Upload.omit({ offset: true }).extend({ into: PathInput, path: FilePath });
type Label = z.infer<typeof Label>;

function labelIn(line: string): Label[] {
  try {
    return [Label.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}

function noSuchUpload(): SalvorError {
  return new SalvorError("NotFound", "This upload is finished, was cancelled or has expired. Start it again.");
}

function requireWhole({ path, offset, size }: Upload): void {
  if (offset === size) return;
  throw new SalvorError("Conflict", `${displayName(path)} has ${offset} of its ${size} bytes. Send the rest first.`);
}

export class Shelf {
  readonly #spool: Spool;
  readonly #owner: string;
  readonly #labels = new Map<string, Label>();
  /** Changes to the list take turns. */
  readonly #inTurn = pLimit(1);
  #touched = 0;

  private constructor(spool: Spool, username: string) {
    this.#spool = spool;
    this.#owner = createHash("sha256").update(username).digest("hex").slice(0, 32);
  }

  static async open(spool: Spool, username: string): Promise<Shelf> {
    const shelf = new Shelf(spool, username);
    await using list = await shelf.#openIfThere("list", O_RDONLY);
    const lines = (await list?.readFile("utf8"))?.split("\n") ?? [];
    for (const label of lines.flatMap(labelIn)) shelf.#labels.set(label.id, label);
    return shelf;
  }

  async add(label: Label): Promise<void> {
    await this.#inTurn(async () => {
      await using list = await this.#spool.open(this.#name("list"), O_WRONLY | O_CREAT | O_APPEND);
      // The line break comes first, so that a line cut short by a crash spoils no other.
      await list.appendFile(`\n${JSON.stringify(label)}`);
      await using _file = await this.#spool.open(this.#name(label.id), O_WRONLY | O_CREAT | O_EXCL);
      this.#labels.set(label.id, label);
    });
  }

  async get(id: string): Promise<Upload> {
    const upload = await this.#find(id);
    if (!upload) throw noSuchUpload();
    return upload;
  }

  /** Also removes those that have expired. */
  async list(): Promise<Upload[]> {
    const found = await pLimit(checksAtOnce).map([...this.#labels.keys()], (id) => this.#find(id));
    return found.filter((upload) => upload !== undefined);
  }

  /** Resolves with the new offset. What arrived before `body` broke off stays. */
  async write(id: string, offset: number, body: AsyncIterable<Uint8Array>): Promise<number> {
    await using file = this.#labels.has(id) ? await this.#openIfThere(id, O_WRONLY) : undefined;
    if (!file) throw noSuchUpload();
    let position = offset;
    for await (const chunk of body) {
      for (let done = 0; done < chunk.length; ) {
        done += (await file.write(chunk, done, chunk.length - done, position + done)).bytesWritten;
      }
      position += chunk.length;
    }
    await this.#keepList();
    return position;
  }

  async remove(id: string): Promise<void> {
    if (!this.#labels.delete(id)) throw noSuchUpload();
    await this.#spool.remove(this.#name(id));
    await this.#tidy();
  }

  /** Gives whole uploads to `receive`. They are off the shelf meanwhile, and back on it if that throws. */
  async handOver<Result>(ids: string[], receive: (files: IncomingFile[]) => Promise<Result>): Promise<Result> {
    const uploads = await pLimit(checksAtOnce).map(new Set(ids), (id) => this.get(id));
    uploads.forEach(requireWhole);
    const files = uploads.map(({ id, into, path, size, modified }) => ({
      path: joinPath(into, path),
      from: this.#name(id),
      size,
      modified: modified === null ? undefined : new Date(modified).toISOString(),
    }));
    if (new Set(files.map(({ path }) => path)).size < files.length) {
      throw new SalvorError("BadRequest", "Two of these uploads are for the same path. Finish them one at a time.");
    }
    if (!uploads.every(({ id }) => this.#labels.has(id))) throw noSuchUpload();
    for (const { id } of uploads) this.#labels.delete(id);
    try {
      return await receive(files);
    } catch (error) {
      for (const upload of uploads) this.#labels.set(upload.id, upload);
      throw error;
    } finally {
      await this.#tidy();
    }
  }

  /** Gives the bytes of a whole upload to `take`, and removes it unless that throws. */
  async readOut<Result>(id: string, take: (path: string, body: Readable) => Promise<Result>): Promise<Result> {
    const upload = await this.get(id);
    requireWhole(upload);
    await using file = await this.#spool.open(this.#name(id), O_RDONLY);
    await using body = file.createReadStream();
    const result = await take(joinPath(upload.into, upload.path), body);
    if (this.#labels.has(id)) await this.remove(id);
    return result;
  }

  async #find(id: string): Promise<Upload | undefined> {
    const label = this.#labels.get(id);
    if (!label) return undefined;
    await using file = await this.#openIfThere(id, O_RDONLY);
    const stats = await file?.stat();
    if (stats && stats.mtimeMs > Date.now() - lifetimeMs) return { ...label, offset: stats.size };
    if (this.#labels.has(id)) await this.remove(id);
    return undefined;
  }

  /** The spool removes what is not written to, and one large file can take longer than that to arrive. */
  async #keepList(): Promise<void> {
    const now = new Date();
    if (now.getTime() - this.#touched < touchMs) return;
    this.#touched = now.getTime();
    await using list = await this.#openIfThere("list", O_WRONLY);
    await list?.utimes(now, now);
  }

  #tidy(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#labels.size === 0) await this.#spool.remove(this.#name("list"));
    });
  }

  #name(id: string): string {
    return `${this.#owner}.${id}`;
  }

  async #openIfThere(id: string, flags: number): Promise<FileHandle | undefined> {
    try {
      return await this.#spool.open(this.#name(id), flags);
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw error;
    }
  }
}
