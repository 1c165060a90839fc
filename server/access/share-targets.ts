import type { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import type { Share } from "../../contract/share.ts";
import { shortageCodeOf } from "../resources/exhaustion.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import { FileMark, markFile, matchFile } from "./file-marks.ts";
import { creationIdOf, type Folder, FolderMark, markFolder, matchFolder } from "./folder-marks.ts";
import { ignoreMissing } from "./limited.ts";

/** A page of thumbnails is hundreds of requests, and noting a folder's files takes some listings. */
const refreshMilliseconds = 60_000;

/** A link of format 6 whose entry had gone before it could be marked. Nothing matches it. */
const NoMatch = z.object({ type: z.literal("none") });
const Mark = z.discriminatedUnion("type", [FileMark, FolderMark, NoMatch]);
type Mark = z.infer<typeof Mark>;
const MarkRow = z.object({ mark: z.string().nullable() }).optional();

export type Link = Pick<Share, "id" | "path" | "type" | "byName">;

export type Finding = "same" | "gone" | "replaced";

/**
 * Whether the entry at a link's path is still the one that was shared. Failures of the location pass through.
 * A link of format 6 has no mark, and takes the entry that is there at the first look: the one that it was serving.
 */
export class ShareTargets {
  readonly #database: DatabaseSync;
  /** When each shared folder's files were last noted, oldest first. */
  readonly #refreshed = new Map<string, number>();

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  /** The stored form of a mark for what is at the path at present. */
  async newMark(location: Location, { path, type }: Pick<Link, "path" | "type">, signal: AbortSignal): Promise<string> {
    if (type === "folder") return JSON.stringify(await markFolder({ location, path }, signal));
    await using file = await location.openFile(path, signal);
    return JSON.stringify(await markFile(file, signal));
  }

  /** `thorough` notes a folder's files even if that was done a moment ago. */
  async find(location: Location, link: Link, signal: AbortSignal, thorough = false): Promise<Finding> {
    const finding = await this.#find(location, link, signal, thorough).catch(ignoreMissing);
    if (finding) return finding;
    const stored = this.#read(link);
    if (!stored.mark) this.#write(link, stored, { type: "none" });
    // Whatever has this name next is a new folder, so a few familiar files are not enough.
    if (stored.mark?.type === "folder") this.#write(link, stored, { ...stored.mark, witnesses: [] });
    return "gone";
  }

  /** Judges the open file itself, so that nothing can be swapped in between the check and the read. */
  async findFile(file: OpenFile, link: Link, signal: AbortSignal): Promise<Finding> {
    if (link.byName) return "same";
    const stored = this.#read(link);
    if (stored.mark?.type === "file") return this.#write(link, stored, await matchFile(file, stored.mark, signal));
    return stored.mark ? "replaced" : this.#write(link, stored, await markFile(file, signal));
  }

  /** For a request under way, whose folder was found to be the same when it began. */
  async isStillFolder(folder: Folder, link: Link, signal: AbortSignal): Promise<boolean> {
    if (link.byName) return true;
    const creationId = await creationIdOf(folder, signal);
    if (creationId === null) return true;
    const { mark } = this.#read(link);
    if (mark?.type === "folder" && mark.creationId === creationId) return true;
    return (await this.#findFolder(folder, link, signal, false)) === "same";
  }

  /** Takes the file as a new version of what was shared. */
  async addVersion(file: OpenFile, link: Link, signal: AbortSignal): Promise<void> {
    const stored = this.#read(link);
    if (stored.mark?.type === "file") this.#write(link, stored, await markFile(file, signal, stored.mark));
  }

  /** Undefined if it has gone. */
  async #find(location: Location, link: Link, signal: AbortSignal, thorough: boolean): Promise<Finding | undefined> {
    const { path, type } = link;
    if ((await location.stat(path, signal)).type !== type) return undefined;
    if (link.byName) return "same";
    if (type === "folder") return this.#findFolder({ location, path }, link, signal, thorough);
    await using file = await location.openFile(path, signal);
    return await this.findFile(file, link, signal);
  }

  async #findFolder(folder: Folder, link: Link, signal: AbortSignal, thorough: boolean): Promise<Finding> {
    const stored = this.#read(link);
    if (stored.mark?.type === "folder") {
      const refresh = this.#isRefreshDue(link) || thorough;
      return this.#write(link, stored, await matchFolder(folder, stored.mark, refresh, signal));
    }
    return stored.mark ? "replaced" : this.#write(link, stored, await markFolder(folder, signal));
  }

  #isRefreshDue({ id }: Link): boolean {
    const now = performance.now();
    for (const [other, time] of this.#refreshed) {
      if (now - time < refreshMilliseconds) break;
      this.#refreshed.delete(other);
    }
    if (this.#refreshed.has(id)) return false;
    this.#refreshed.set(id, now);
    return true;
  }

  #read({ id }: Link): { text: string | null; mark: Mark | undefined } {
    const text = MarkRow.parse(this.#database.prepare("SELECT mark FROM shares WHERE id = ?").get(id))?.mark ?? null;
    return { text, mark: text === null ? undefined : Mark.parse(JSON.parse(text)) };
  }

  /** Only over the mark that was read, since the link may have been confirmed for another entry meanwhile. */
  #write({ id }: Link, before: { text: string | null }, mark: Mark | undefined): Finding {
    if (!mark) return "replaced";
    const text = JSON.stringify(mark);
    if (text === before.text) return "same";
    try {
      this.#database.prepare("UPDATE shares SET mark = ? WHERE id = ? AND mark IS ?").run(text, id, before.text);
    } catch (error) {
      // A full state folder must not stop a download. The older mark is only the stricter.
      if (!shortageCodeOf(error)) throw error;
    }
    return "same";
  }
}
