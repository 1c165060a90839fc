import type { Logger } from "pino";
import { digest } from "./digest.ts";
import { NameTaken } from "./errors.ts";
import type { Api } from "./kubernetes/api.ts";
import type { FileBrowser, Owned } from "./kubernetes/kinds.ts";
import type { Mirror } from "./kubernetes/mirror.ts";
import { belongsTo, objectName } from "./objects/metadata.ts";
import { ownedBy } from "./observe.ts";

/** Writes the objects of FileBrowsers: only their own, and only when something has changed. */
export class Writer {
  readonly #api: Api;
  readonly #log: Logger;
  /** By namespace and name of the FileBrowser, then by kind: a digest of what was last applied and what came of it. */
  readonly #applied = new Map<string, Map<string, string>>();

  constructor(api: Api, log: Logger) {
    this.#api = api;
    this.#log = log;
  }

  /** Applies `desired`, unless neither it nor the object has changed since the last time. */
  async apply<T extends Owned>(browser: FileBrowser, mirror: Mirror<T>, desired: object): Promise<T> {
    const { kind } = mirror;
    const name = objectName(browser);
    const key = `${browser.metadata.namespace}/${browser.metadata.name}`;
    const applied = this.#applied.get(key) ?? new Map<string, string>();
    this.#applied.set(key, applied);

    // The mirror has only labelled objects, and an apply would take over anyone's.
    const live = mirror.get(name) ?? kind.schema.optional().parse(await this.#api.get(kind, name));
    if (live && !belongsTo(browser, live)) throw new NameTaken(kind.kind, name.name);
    if (live && applied.get(kind.kind) === digest([desired, live.fingerprint])) return live;

    const result = kind.schema.parse(await this.#api.apply(kind, name, desired));
    applied.set(kind.kind, digest([desired, result.fingerprint]));
    mirror.written(result);
    if (result.fingerprint !== live?.fingerprint) {
      this.#log.info({ kind: kind.kind, ...name }, live ? "Updated" : "Created");
    }
    return result;
  }

  async remove<T extends Owned>(browser: FileBrowser, mirror: Mirror<T>): Promise<void> {
    const live = ownedBy(browser, mirror);
    if (!live || live.metadata.deletionTimestamp) return;
    await this.#api.delete(mirror.kind, live.metadata);
    this.#log.info({ kind: mirror.kind.kind, ...objectName(browser) }, "Deleted");
  }

  forget(key: string): void {
    this.#applied.delete(key);
  }
}
