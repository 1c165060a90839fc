import type { ObjectName } from "./api.ts";
import type { KubeObject } from "./kinds.ts";

/**
 * The objects of one kind, by namespace. It learns from the watch, which is in order, and from the answers to the
 * operator's own writes, which may be ahead of the watch or behind it. Neither may bring an older state back.
 */
export class Store<T extends KubeObject> {
  readonly #namespaces = new Map<string, Map<string, T>>();
  readonly #onChange: (object: T) => void;
  /** How far the watch has come. */
  version = "0";

  constructor(onChange: (object: T) => void) {
    this.#onChange = onChange;
  }

  get({ namespace, name }: ObjectName): T | undefined {
    return this.#namespaces.get(namespace)?.get(name);
  }

  inNamespace(namespace: string): T[] {
    return [...(this.#namespaces.get(namespace)?.values() ?? [])];
  }

  all(): T[] {
    return [...this.#namespaces.keys()].flatMap((namespace) => this.inNamespace(namespace));
  }

  listed(objects: T[], version: string): void {
    const before = this.all();
    this.#namespaces.clear();
    for (const object of objects) this.#put(object);
    this.version = version;
    for (const object of [...before, ...objects]) this.#onChange(object);
  }

  watched(object: T, { deleted }: { deleted: boolean }): void {
    const before = this.get(object.metadata);
    this.version = object.metadata.resourceVersion;
    if (before && isAfter(before.metadata.resourceVersion, this.version)) return;
    if (deleted) this.#remove(object.metadata);
    else this.#put(object);
    // An edit may have removed what says whom the object concerns.
    if (before) this.#onChange(before);
    this.#onChange(object);
  }

  written(object: T): void {
    if (isAfter(object.metadata.resourceVersion, this.version)) this.#put(object);
  }

  #put(object: T): void {
    const { namespace, name } = object.metadata;
    this.#namespaces.set(namespace, (this.#namespaces.get(namespace) ?? new Map<string, T>()).set(name, object));
  }

  #remove({ namespace, name }: ObjectName): void {
    const objects = this.#namespaces.get(namespace);
    objects?.delete(name);
    if (objects?.size === 0) this.#namespaces.delete(namespace);
  }
}

/** The resource versions of one kind are decimal numbers that only grow. */
function isAfter(version: string, other: string): boolean {
  return BigInt(version) > BigInt(other);
}
