import { constants } from "node:fs";
import { baseName, parentPath, pathNames } from "../../../contract/names.ts";
import type { Handle, OpenHandle, Place } from "./handle.ts";
import { O_NOATIME } from "./portable.ts";
import { isAbsent } from "./reasons.ts";
import type { Stat } from "./stat.ts";
import type { System } from "./system.ts";

export function openFolder(system: System, parent: Handle, name: string): OpenHandle {
  return system.open(parent, name, constants.O_DIRECTORY);
}

/** Without blocking, in case a pipe has taken the file's place. Check the type before reading. */
export function openToRead(system: System, folder: Handle, name: string): OpenHandle {
  return system.open(folder, name, constants.O_NONBLOCK | O_NOATIME);
}

/**
 * Reaches folders below a root one name at a time, and keeps the way to the last one open for the next.
 * A handle that it gives out is good until the cursor leaves that folder.
 */
export class FolderCursor implements Disposable {
  readonly #system: System;
  readonly #root: Handle;
  readonly #way: { name: string; handle: OpenHandle }[] = [];
  #path: string | undefined = "";

  constructor(system: System, root: Handle) {
    this.#system = system;
    this.#root = root;
  }

  get #current(): Handle {
    return this.#way.at(-1)?.handle ?? this.#root;
  }

  folder(path: string): Handle {
    if (path === this.#path) return this.#current;
    this.#path = undefined;
    const names = pathNames(path);
    let shared = 0;
    while (shared < this.#way.length && this.#way[shared]?.name === names[shared]) shared++;
    this.#closeFrom(shared);
    for (const name of names.slice(shared)) {
      this.#way.push({ name, handle: openFolder(this.#system, this.#current, name) });
    }
    this.#path = path;
    return this.#current;
  }

  /** The root is "." in itself. */
  place(path: string): Place {
    return [this.folder(parentPath(path)), baseName(path) || "."];
  }

  /** Undefined when the entry, or a folder on the way, is not there. */
  stat(path: string): Stat | undefined {
    try {
      return this.#system.stat(...this.place(path));
    } catch (error) {
      if (isAbsent(error)) return undefined;
      throw error;
    }
  }

  #closeFrom(depth: number): void {
    for (const { handle } of this.#way.splice(depth)) handle[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.#closeFrom(0);
  }
}
