import type { Entry, EntryPage } from "../../../contract/entry.ts";
import type { Health, LocationInfo } from "../../../contract/location.ts";
import { baseName, parentPath, pathNames } from "../../../contract/names.ts";
import type { Location, OpenFile, PageRequest } from "../../storage/location.ts";
import { isAbsent } from "../../storage/system/reasons.ts";
import { rootOf, volumeAt } from "../../storage/volume/volume.ts";
import { Directory } from "../journal/directory.ts";
import { type Kept, noSuchKept } from "./listing.ts";

/** One kept entry as a location, in which it has its old name and lies at the top. So all that reads one can read it. */
export class KeptLocation implements Location, AsyncDisposable {
  readonly info: LocationInfo;
  /** The entry's path in this location. */
  readonly name: string;
  readonly #storedName: string;
  readonly #folder: Location;
  readonly #resources: AsyncDisposable;

  private constructor(kept: Kept, folder: Location, resources: AsyncDisposable) {
    this.info = folder.info;
    this.name = baseName(kept.path);
    this.#storedName = baseName(kept.storedAt);
    this.#folder = folder;
    this.#resources = resources;
  }

  static async open(volume: Location, kept: Kept): Promise<KeptLocation> {
    await using resources = new AsyncDisposableStack();
    const { directory, isNfs, ...top } = rootOf(volume);
    let { fd, path, pinned } = top;
    try {
      for (const name of pathNames(parentPath(kept.storedAt))) {
        ({ fd, path, pinned } = resources.use(await Directory.open({ fd, path, pinned }, name)).handle);
      }
    } catch (error) {
      throw isAbsent(error) ? noSuchKept() : error;
    }
    return new KeptLocation(kept, volumeAt(volume, { fd, path, pinned, directory, isNfs }), resources.move());
  }

  #stored(path: string): string {
    if (pathNames(path)[0] !== this.name) throw noSuchKept();
    return this.#storedName + path.slice(this.name.length);
  }

  #named(entry: Entry, path: string): Entry {
    return path === this.name ? { ...entry, name: this.name } : entry;
  }

  async stat(path: string, signal: AbortSignal): Promise<Entry> {
    return this.#named(await this.#folder.stat(this.#stored(path), signal), path);
  }

  async list(path: string, page: PageRequest, signal: AbortSignal): Promise<EntryPage> {
    return this.#folder.list(this.#stored(path), page, signal);
  }

  async openFile(path: string, signal: AbortSignal): Promise<OpenFile> {
    const file = await this.#folder.openFile(this.#stored(path), signal);
    return {
      entry: this.#named(file.entry, path),
      etag: file.etag,
      stream: (range) => file.stream(range),
      [Symbol.asyncDispose]: async () => file[Symbol.asyncDispose](),
    };
  }

  health(signal: AbortSignal): Promise<Health> {
    return this.#folder.health(signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#resources[Symbol.asyncDispose]();
  }
}
