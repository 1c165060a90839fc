/** What the server itself has run out of: for readiness, and to name the cause when a request fails. */
import { resolve } from "node:path";
import { SalvorError } from "../../contract/errors.ts";
import { OwnFolder, type Shortage } from "../../contract/readiness.ts";
import { isProcessResource, type ProcessResource, shortageCodeOf, shortageError, sqliteCodeOf } from "./exhaustion.ts";
import { probeFolder } from "./folder-probe.ts";
import { isNearLimit } from "./process-probe.ts";

const processResources: ProcessResource[] = ["open-files", "threads", "memory"];
/** Anyone may ask for readiness, so answers are reused for this long. */
const reuseMilliseconds = 1000;
/** A folder that does not answer in this time stays as it was last seen. */
const waitMilliseconds = 1000;
/** Some limits show only when they are hit, and then count as reached for this long. */
const rememberMilliseconds = 60_000;

export class ResourceMonitor {
  readonly #folders: [OwnFolder, string][];
  readonly #onShortage: (shortage: Shortage) => void;
  readonly #causes = new Map<Shortage["resource"], Shortage["cause"]>();
  /** A call to a hung mount never returns and holds one of Node's few threads, so each folder has one at most. */
  readonly #probing = new Map<OwnFolder, Promise<void>>();
  readonly #lastHit = new Map<ProcessResource, number>();
  #lastCheck = { at: -Infinity, done: Promise.resolve() };

  /** `onShortage` hears of each once, when it begins. */
  constructor(folders: Record<OwnFolder, string | undefined>, onShortage: (shortage: Shortage) => void) {
    this.#folders = OwnFolder.options.flatMap((name) => {
      const path = folders[name];
      return path === undefined ? [] : [[name, resolve(path)]];
    });
    this.#onShortage = onShortage;
  }

  async shortages(): Promise<Shortage[]> {
    if (performance.now() - this.#lastCheck.at >= reuseMilliseconds) this.#check();
    await this.#lastCheck.done;
    return [...this.#causes].map(([resource, cause]) => ({ resource, cause }));
  }

  /** To be told of failures, of which it keeps those that mean that the process is at a limit. */
  note(error: unknown): void {
    const code = shortageCodeOf(error instanceof SalvorError ? error.cause : error);
    if (code === undefined || !isProcessResource(code)) return;
    this.#lastHit.set(code, performance.now());
    this.#set(code, "limit");
  }

  /** An error that names the folder and the cause, if one of the server's own folders is why. Otherwise `error`. */
  async explain(error: unknown): Promise<unknown> {
    this.note(error);
    const code = error instanceof SalvorError ? undefined : shortageCodeOf(error);
    if (code === undefined || isProcessResource(code)) return error;
    await this.#check();
    const named = this.#folderOf(error);
    // A failed write to a descriptor names no path.
    const resource = named ?? (pathOf(error) ? undefined : this.#folders.find(([one]) => this.#causes.has(one))?.[0]);
    if (resource === undefined) return error;
    const cause = this.#causes.get(resource);
    // SQLite reports a lack of descriptors as a file that it can't open.
    if (!cause && code === "failure" && this.#causes.has("open-files")) {
      return shortageError({ resource: "open-files", cause: "limit" }, error);
    }
    return shortageError({ resource, cause: cause ?? code }, error);
  }

  #folderOf(error: unknown): OwnFolder | undefined {
    // Users' databases are opened in child processes, so an error of SQLite here is the state's.
    if (sqliteCodeOf(error) !== 0) return this.#folders.find(([name]) => name === "state-folder")?.[0];
    const holding = this.#folders.filter(([, folder]) => `${pathOf(error)}/`.startsWith(`${folder}/`));
    return holding.sort(([, one], [, other]) => other.length - one.length)[0]?.[0];
  }

  #check(): Promise<void> {
    const now = performance.now();
    for (const resource of processResources) {
      const wasHit = now - (this.#lastHit.get(resource) ?? -Infinity) < rememberMilliseconds;
      this.#set(resource, wasHit || isNearLimit(resource) ? "limit" : undefined);
    }
    this.#lastCheck = { at: now, done: this.#probeFolders() };
    return this.#lastCheck.done;
  }

  async #probeFolders(): Promise<void> {
    const started = this.#folders.filter(([name]) => !this.#probing.has(name));
    for (const [name, path] of started) {
      const late = Promise.withResolvers<void>();
      const timer = setTimeout(late.resolve, waitMilliseconds).unref();
      this.#probing.set(name, late.promise);
      void probeFolder(path).then((cause) => {
        this.#set(name, cause);
        this.#probing.delete(name);
        clearTimeout(timer);
        late.resolve();
      });
    }
    await Promise.all(this.#probing.values());
  }

  #set(resource: Shortage["resource"], cause: Shortage["cause"] | undefined): void {
    if (cause === undefined) this.#causes.delete(resource);
    else if (this.#causes.get(resource) !== cause) {
      this.#causes.set(resource, cause);
      this.#onShortage({ resource, cause });
    }
  }
}

function pathOf(error: unknown): string {
  return error instanceof Error && "path" in error ? String(error.path) : "";
}
