/** The databases of a server: configured PostgreSQL clones, and any SQLite file in a restore point. */
import { SalvorError } from "../../contract/errors.ts";
import { baseName, displayName } from "../../contract/names.ts";
import type { DatabaseConfig, RecordSource } from "../../contract/records.ts";
import type { Location } from "../storage/location.ts";
import type { Locations } from "../storage/locations.ts";
import { Volume } from "../storage/volume/volume.ts";
import { statIfThere } from "../transfer/plan/reading.ts";
import type { Copy, Journal } from "./engine.ts";
import { Lender, type Loan } from "./lender.ts";
import { openPostgres } from "./open.ts";
import type { KnownPaths } from "./sqlite/journal.ts";

export interface Address {
  source: string;
  path: string;
}

export interface Found extends RecordSource {
  /** What jobs call the live side: a location's id, or `source`. Null without one. */
  live: string | null;
  open(signal: AbortSignal): Promise<Loan<Copy>>;
}

export interface LiveDatabase {
  live: string;
  path: string;
  writable: boolean;
  open(): Promise<Journal>;
}

const databasePrefix = "database:";

export class Sources implements AsyncDisposable {
  readonly #locations: Locations;
  readonly #configured: Found[] = [];
  readonly #journaled: LiveDatabase[] = [];
  readonly #parts = new AsyncDisposableStack();
  /** By location. */
  readonly #knownPaths = new Map<string, KnownPaths>();
  readonly #files: Lender<Copy>;

  constructor(locations: Locations, onError: (error: unknown) => void) {
    this.#locations = locations;
    this.#files = this.#parts.use(new Lender(onError));
  }

  /** Starts the clone, if `restored` is a folder. */
  async add(
    config: DatabaseConfig,
    environment: NodeJS.ProcessEnv,
    readOnly: boolean,
    signal: AbortSignal,
  ): Promise<void> {
    const { name } = config;
    const source = databasePrefix + name;
    if (this.#configured.some((other) => other.source === source)) {
      throw new SalvorError("BadRequest", `Two databases are called ${name}. Give each a name of its own.`);
    }
    const url = (await import("./postgres/live-url.ts")).liveUrlOf(config, environment);
    const { copy } = this.#parts.use(await openPostgres(config.restored, url, signal));
    const writable = url !== undefined && !readOnly;
    this.#configured.push({
      ...{ source, path: "", name, engine: "postgresql", hasLive: url !== undefined, writable },
      live: url === undefined ? null : source,
      open: async () => ({ value: copy, [Symbol.dispose]() {} }),
    });
    if (url === undefined) return;
    const open = async (): Promise<Journal> => (await import("./postgres/restore/journal.ts")).openJournal(url);
    this.#journaled.push({ live: source, path: "", writable, open });
  }

  get configured(): Found[] {
    return this.#configured;
  }

  /** `mayUse` says whether the user may see a path of a location. Without the original, there is no live side. */
  async find(address: Address, mayUse: (id: string, path: string) => boolean, signal: AbortSignal): Promise<Found> {
    const { source, path } = address;
    const configured = this.#configured.find((one) => one.source === source);
    if (configured && mayUse(source, "")) return configured;
    const location = this.#locations.all.find(({ info }) => info.id === source);
    if (!location || !mayUse(source, path)) {
      throw new SalvorError("NotFound", `You have no database at "${displayName(source)}". Choose one of the sources.`);
    }
    if (location.info.role !== "restored") {
      throw new SalvorError("BadRequest", `${source} is not a restore point. Open the file in one that is.`);
    }
    const original = this.#locations.all.find(
      ({ info }) => info.id === location.info.original && info.kind === "volume",
    );
    const isLive =
      original && mayUse(original.info.id, path) && (await statIfThere(original, path, signal))?.type === "file";
    const live = isLive ? original : undefined;
    return {
      ...{ source, path, name: baseName(path), engine: "sqlite", hasLive: live !== undefined },
      writable: live?.info.writable ?? false,
      live: live?.info.id ?? null,
      open: (until) => this.#openFile(location, live, path, until),
    };
  }

  async #openFile(
    location: Location,
    live: Location | undefined,
    path: string,
    signal: AbortSignal,
  ): Promise<Loan<Copy>> {
    const [{ openCopy }, { versionOf }] = await Promise.all([
      import("./sqlite/copy.ts"),
      import("./sqlite/private-copy.ts"),
    ]);
    const version = await versionOf(location, path, signal);
    const folder = location instanceof Volume && location.folder.replacedAt;
    const key = JSON.stringify([location.info.id, folder, live?.info.id, path, version]);
    const open = (until: AbortSignal): Promise<Copy> =>
      openCopy({ location, path }, live && { location: live, path }, until);
    return this.#files.lend(key, open, signal);
  }

  /** Every live database that may hold restores. */
  async journaled(signal: AbortSignal): Promise<LiveDatabase[]> {
    const found = [...this.#journaled];
    for (const location of this.#locations.all.filter(
      ({ info }) => info.role === "original" && info.kind === "volume",
    )) {
      const { journaledFiles, openJournal } = await import("./sqlite/journal.ts");
      const { id: live, writable } = location.info;
      const known = this.#knownPaths.get(live) ?? new Map();
      this.#knownPaths.set(live, known);
      for (const path of await journaledFiles(location, signal, known)) {
        found.push({ live, path, writable, open: async () => openJournal({ location, path }, known) });
      }
    }
    return found;
  }

  [Symbol.asyncDispose](): PromiseLike<void> {
    return this.#parts.disposeAsync();
  }
}
