import type { Entry, EntryPage } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { baseName, displayName, joinPath } from "../../contract/names.ts";
import type { Location, OpenFile, PageRequest } from "../storage/location.ts";

/** A symlink's target would name what lies outside. */
const isShown = ({ type }: Entry): boolean => type === "file" || type === "folder";

/** Whether what was read is of the file or folder that was shared, and not of one that has taken its name. */
export interface SameEntryChecks {
  isAtPath(signal: AbortSignal): Promise<boolean>;
  isFile(file: OpenFile, signal: AbortSignal): Promise<boolean>;
  /** Cheap enough for each member of an archive. */
  isStillFolder(signal: AbortSignal): Promise<boolean>;
}

/** One file or folder as the top of a location. Nothing above it can be reached, or is named in an error. */
export class SharedLocation implements Location {
  readonly info: LocationInfo;
  readonly #whole: Location;
  readonly #top: string;
  readonly #type: "file" | "folder";
  readonly #checks: SameEntryChecks;

  constructor(whole: Location, top: string, type: "file" | "folder", checks: SameEntryChecks) {
    this.info = { ...whole.info, name: baseName(top) || whole.info.name, writable: false };
    this.#whole = whole;
    this.#top = top;
    this.#type = type;
    this.#checks = checks;
  }

  /** Comes first in each request. */
  async requireSame(signal: AbortSignal): Promise<void> {
    if (!(await this.#at("", () => this.#checks.isAtPath(signal)))) throw this.#missing("");
  }

  health(signal: AbortSignal): ReturnType<Location["health"]> {
    return this.#whole.health(signal);
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    const entry = await this.#at(path, (inside) => this.#whole.stat(inside, signal));
    if (path === "" ? entry.type !== this.#type : !isShown(entry)) throw this.#missing(path);
    await this.#requireStillFolder(signal);
    return entry;
  }

  async list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    // A folder that has taken the place of a shared file was never shared.
    if (this.#type === "file") throw this.#missing(path);
    const { entries, cursor } = await this.#at(path, (inside) => this.#whole.list(inside, page, signal));
    await this.#requireStillFolder(signal);
    return { entries: entries.filter(isShown), cursor };
  }

  async openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    await using untilChecked = new AsyncDisposableStack();
    const file = untilChecked.use(await this.#at(path, (inside) => this.#whole.openFile(inside, signal)));
    if (this.#type === "file" && !(await this.#at("", () => this.#checks.isFile(file, signal))))
      throw this.#missing("");
    await this.#requireStillFolder(signal);
    untilChecked.move();
    return file;
  }

  /** After a read, so that a folder that is swapped during a long download gives nothing away. */
  async #requireStillFolder(signal: AbortSignal): Promise<void> {
    if (this.#type === "file") return;
    if (!(await this.#at("", () => this.#checks.isStillFolder(signal)))) throw this.#missing("");
  }

  async #at<T>(path: string, read: (inside: string) => Promise<T>): Promise<T> {
    if (this.#type === "file" && path !== "") throw this.#missing(path);
    try {
      return await read(joinPath(this.#top, path));
    } catch (error) {
      if (!(error instanceof SalvorError)) throw error;
      if (error.kind === "NotFound") throw this.#missing(path);
      const message = `"${displayName(path || this.info.name)}" cannot be read. Tell whoever sent you the link.`;
      throw new SalvorError(error.kind, message, { cause: error });
    }
  }

  #missing(path: string): SalvorError {
    const name = displayName(path || this.info.name);
    return new SalvorError(
      "NotFound",
      `"${name}" is not there. It may have been moved, deleted or replaced since it was shared.`,
    );
  }
}
