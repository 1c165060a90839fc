import type { Entry, EntryPage } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import type { LocationInfo } from "../../contract/location.ts";
import { displayName, isWithin, joinPath, pathNames } from "../../contract/names.ts";
import type { Location, OpenFile, PageRequest } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { outOfReach, type Permit } from "./permit.ts";

const byName = new Intl.Collator("en", { numeric: true }).compare;

export function ignoreMissing(error: unknown): undefined {
  if (error instanceof SalvorError && error.kind === "NotFound") return undefined;
  throw error;
}

/** Some folders of a location. A folder on the way to one of them holds nothing but that way. */
class LimitedLocation implements Location {
  readonly #whole: Location;
  readonly #folders: string[];

  constructor(whole: Location, folders: string[]) {
    this.#whole = whole;
    this.#folders = folders;
  }

  get info(): LocationInfo {
    return this.#whole.info;
  }

  health(signal: AbortSignal): ReturnType<Location["health"]> {
    return this.#whole.health(signal);
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    if (this.#covers(path)) return this.#whole.stat(path, signal);
    const entry = this.#waysFrom(path).length > 0 ? await this.#whole.stat(path, signal) : undefined;
    if (entry?.type !== "folder") throw outOfReach(path);
    return entry;
  }

  async list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    if (this.#covers(path)) return this.#whole.list(path, page, signal);
    await this.stat(path, signal);
    const names = this.#waysFrom(path).sort(byName);
    if (page.order === "desc") names.reverse();
    const found = await Promise.all(names.map((name) => this.stat(joinPath(path, name), signal).catch(ignoreMissing)));
    const entries = found.filter((entry) => entry !== undefined);
    const start = Number(page.cursor ?? 0);
    if (!Number.isInteger(start) || start < 0) {
      throw new SalvorError("BadRequest", "The cursor is not one of this folder's. List it from the start.");
    }
    const end = start + page.limit;
    return { entries: entries.slice(start, end), cursor: end < entries.length ? String(end) : null };
  }

  async openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    if (!this.#covers(path)) throw outOfReach(path);
    return this.#whole.openFile(path, signal);
  }

  #covers(path: string): boolean {
    return this.#folders.some((folder) => isWithin(path, folder));
  }

  /** The names in `path` that lead to an allowed folder. */
  #waysFrom(path: string): string[] {
    const depth = pathNames(path).length;
    const below = this.#folders.filter((folder) => isWithin(folder, path));
    return [...new Set(below.flatMap((folder) => pathNames(folder).slice(depth, depth + 1)))];
  }
}

export function limitTo(location: Location, folders: string[]): Location {
  return folders.includes("") ? location : new LimitedLocation(location, folders);
}

/** `locations` as one user sees them. What is out of reach is neither listed nor named in an error. */
export function limitLocations(locations: Locations, permit: Permit): Locations {
  if (locations.all.every(({ info }) => permit.covers(info.id, "")) && !permit.isLimited) return locations;
  const all = locations.all.flatMap((location) => {
    const folders = permit.foldersIn(location.info.id);
    return folders.length === 0 ? [] : limitTo(location, folders);
  });
  return {
    all,
    get(id) {
      const found = all.find(({ info }) => info.id === id);
      if (found) return found;
      throw new SalvorError("NotFound", `You have no location "${displayName(id)}". Ask an admin for access.`);
    },
    // A view owns nothing.
    [Symbol.asyncDispose]: async () => {},
  };
}
