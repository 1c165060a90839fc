import type { Entry, EntryPage } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { baseName, displayName, joinPath } from "../../contract/names.ts";
import type { Location, OpenFile, PageRequest } from "../storage/location.ts";

/** A symlink's target would name what lies outside. */
const isShown = ({ type }: Entry): boolean => type === "file" || type === "folder";

/** One file or folder as the top of a location. Nothing above it can be reached, or is named in an error. */
export class SharedLocation implements Location {
  readonly info: LocationInfo;
  readonly #whole: Location;
  readonly #top: string;
  readonly #type: "file" | "folder";

  constructor(whole: Location, top: string, type: "file" | "folder") {
    this.info = { ...whole.info, name: baseName(top) || whole.info.name, writable: false };
    this.#whole = whole;
    this.#top = top;
    this.#type = type;
  }

  health(signal: AbortSignal): ReturnType<Location["health"]> {
    return this.#whole.health(signal);
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    const entry = await this.#at(path, (inside) => this.#whole.stat(inside, signal));
    if (path === "" ? entry.type !== this.#type : !isShown(entry)) throw this.#missing(path);
    return entry;
  }

  async list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    // A folder that has taken the place of a shared file was never shared.
    if (this.#type === "file") throw this.#missing(path);
    const { entries, cursor } = await this.#at(path, (inside) => this.#whole.list(inside, page, signal));
    return { entries: entries.filter(isShown), cursor };
  }

  openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    return this.#at(path, (inside) => this.#whole.openFile(inside, signal));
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
      `"${name}" is not there. It may have been moved or deleted since it was shared.`,
    );
  }
}
