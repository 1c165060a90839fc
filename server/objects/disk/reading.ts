/** Finding and opening the file of a key. These run in a worker thread. */
import { readSync } from "node:fs";
import { FolderCursor, openFolder, openToRead } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { isAbsent } from "../../storage/system/reasons.ts";
import { etagOf, modifiedOf, type Stat, sizeOf } from "../../storage/system/stat.ts";
import type { Listed, System } from "../../storage/system/system.ts";
import { isHidden } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";

export interface Spot {
  root: Root;
  path: string;
}

export interface Facts {
  isFolder: boolean;
  /** Of a folder: it holds no file and no folder. */
  isEmpty: boolean;
  size: number;
  modified: number;
  etag: string;
}

/** A small file comes with its bytes, which spares the reader three more trips to a thread. */
export type Opened = { facts: Facts } & ({ bytes: Uint8Array } | { fd: number });

const maxInlineBytes = 128 * 1024;

export function factsOf(stat: Stat, isEmpty = false): Facts {
  const isFolder = stat.type === "folder";
  return { isFolder, isEmpty, size: sizeOf(stat), modified: modifiedOf(stat), etag: etagOf(stat) };
}

export function visibleIn(system: System, folder: Handle, root: Root, atTop: boolean): Listed[] {
  return system.list(folder).filter(({ name }) => !isHidden(name, atTop, root.isNfs));
}

/** Symlinks, pipes and devices are no objects. */
export function holdsObjects(system: System, folder: Handle, entries: Listed[]): boolean {
  return entries.some(({ name, isFolder }) => isFolder || system.stat(folder, name)?.type === "file");
}

export function unlessAbsent<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

export function look(system: System, { root, path, type }: Spot & { type: "file" | "folder" }): Facts | undefined {
  using cursor = new FolderCursor(system, root);
  const stat = cursor.stat(path);
  if (stat?.type !== type) return undefined;
  if (type === "file") return factsOf(stat);
  return unlessAbsent(() => {
    using folder = openFolder(system, ...cursor.place(path));
    return factsOf(stat, !holdsObjects(system, folder, visibleIn(system, folder, root, false)));
  });
}

function openAt(system: System, cursor: FolderCursor, path: string): Opened | undefined {
  // Merely opening a device can have an effect.
  if (cursor.stat(path)?.type !== "file") return undefined;
  using unlessHandedOver = new DisposableStack();
  const file = unlessHandedOver.use(unlessAbsent(() => openToRead(system, ...cursor.place(path))));
  const stat = file && system.statOpen(file);
  if (!file || stat?.type !== "file") return undefined;
  if (stat.size <= maxInlineBytes) {
    const bytes = new Uint8Array(stat.size);
    if (readSync(file.fd, bytes, 0, stat.size, 0) === stat.size) return { facts: factsOf(stat), bytes };
  }
  unlessHandedOver.move();
  return { facts: factsOf(stat), fd: file.fd };
}

/** The caller closes the descriptor. */
export function open(system: System, { root, path }: Spot): Opened | undefined {
  using cursor = new FolderCursor(system, root);
  return openAt(system, cursor, path);
}

/** As `open` for each. One that fails must not fail the others, or lose their descriptors. */
export function openEach(system: System, { root, paths }: { root: Root; paths: string[] }) {
  using cursor = new FolderCursor(system, root);
  return paths.map((path) => {
    try {
      return openAt(system, cursor, path);
    } catch {
      return "failed" as const;
    }
  });
}
