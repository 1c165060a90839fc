import type { KubernetesObject } from "@kubernetes/client-node";
import type { Logger } from "pino";
import { digest } from "./digest.ts";
import { NameTaken } from "./errors.ts";
import { type Api, isRefusal, type KindName, type ObjectName } from "./kubernetes/api.ts";
import type { FileBrowser, KubeObject, Owned } from "./kubernetes/kinds.ts";
import type { Mirror } from "./kubernetes/mirror.ts";
import { belongsTo, objectName } from "./objects/metadata.ts";
import { ownedBy } from "./observe.ts";

/** Applies only if there is no such object, in one step: no object that exists has this version. */
export async function applyIfAbsent(
  api: Api,
  kind: KindName,
  name: ObjectName,
  desired: KubernetesObject,
): Promise<unknown> {
  try {
    return await api.apply(kind, name, { ...desired, metadata: { ...desired.metadata, resourceVersion: "1" } });
  } catch (error) {
    if (!isRefusal(error, 409)) throw error;
    return undefined;
  }
}

/** Writes the objects of FileBrowsers: only their own, and only when something has changed. */
export class Writer {
  readonly #api: Api;
  readonly #log: Logger;
  /** By namespace and name of the FileBrowser, then by kind and name: a digest of what was last applied and what came of it. */
  readonly #applied = new Map<string, Map<string, string>>();

  constructor(api: Api, log: Logger) {
    this.#api = api;
    this.#log = log;
  }

  /** Applies `desired`, unless neither it nor the object has changed since the last time. */
  async apply<T extends Owned>(
    browser: FileBrowser,
    mirror: Mirror<T>,
    desired: KubernetesObject,
    name = objectName(browser),
  ): Promise<T> {
    const { kind } = mirror;
    const object = `${kind.kind}/${name.name}`;
    const key = `${browser.metadata.namespace}/${browser.metadata.name}`;
    const applied = this.#applied.get(key) ?? new Map<string, string>();
    this.#applied.set(key, applied);

    // The mirror has only labelled objects, and a plain apply would take over anyone's.
    let live = mirror.get(name);
    let written = live ? undefined : await applyIfAbsent(this.#api, kind, name, desired);
    if (!written) {
      live ??= kind.schema.parse(await this.#api.get(kind, name));
      if (!belongsTo(browser, live)) throw new NameTaken(kind.kind, name.name);
      if (applied.get(object) === digest([desired, live.fingerprint])) return live;
      written = await this.#api.apply(kind, name, {
        ...desired,
        metadata: { ...desired.metadata, uid: live.metadata.uid },
      });
    }
    const result = kind.schema.parse(written);
    applied.set(object, digest([desired, result.fingerprint]));
    mirror.written(result);
    if (result.fingerprint !== live?.fingerprint) {
      this.#log.info({ kind: kind.kind, ...name }, live ? "Updated" : "Created");
    }
    return result;
  }

  /** For what is never changed afterwards. */
  async create<T extends KubeObject>(
    browser: FileBrowser,
    mirror: Mirror<T>,
    desired: KubernetesObject,
  ): Promise<void> {
    const { namespace } = browser.metadata;
    mirror.written(mirror.kind.schema.parse(await this.#api.create(mirror.kind, namespace, desired)));
    this.#log.info({ kind: mirror.kind.kind, namespace, name: desired.metadata?.name }, "Created");
  }

  async remove<T extends Owned>(browser: FileBrowser, mirror: Mirror<T>, name = objectName(browser)): Promise<void> {
    const live = ownedBy(browser, mirror, name);
    if (live) await this.delete(mirror, live);
  }

  async delete<T extends KubeObject>({ kind }: Mirror<T>, { metadata }: T): Promise<void> {
    if (metadata.deletionTimestamp) return;
    await this.#api.delete(kind, metadata);
    this.#log.info({ kind: kind.kind, namespace: metadata.namespace, name: metadata.name }, "Deleted");
  }

  forget(key: string): void {
    this.#applied.delete(key);
  }
}
