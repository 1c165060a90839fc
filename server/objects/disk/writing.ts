/** Changes to a bucket's folders. Each is one atomic call, and on disk when it returns. These run in a worker thread. */
import { fsyncSync } from "node:fs";
import { joinPath, parentPath, pathNames } from "../../../contract/names.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { hasCode, isAbsent } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { takeAfter } from "../../transfer/steps/inherit.ts";
import { moveNew } from "../../transfer/steps/swap.ts";
import type { Spot } from "./reading.ts";

function sync(system: System, folder: Handle): void {
  using own = openFolder(system, folder, ".");
  fsyncSync(own.fd);
}

function makeWay(system: System, cursor: FolderCursor, path: string): Handle {
  let reached = "";
  for (const name of pathNames(path)) {
    const parent = cursor.folder(reached);
    reached = joinPath(reached, name);
    if (system.stat(parent, name)) continue;
    try {
      system.makeFolder(parent, name);
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
    takeAfter(system, [parent, name], parent);
    sync(system, parent);
  }
  return cursor.folder(path);
}

/** Another request may remove an empty folder on the way, just as this one has made it. */
function inFolder(system: System, { root, path }: Spot, work: (folder: Handle, cursor: FolderCursor) => void): void {
  for (let tries = 1; ; tries++) {
    using cursor = new FolderCursor(system, root);
    try {
      work(makeWay(system, cursor, path), cursor);
      return;
    } catch (error) {
      if (!hasCode(error, "ENOENT") || tries === 20) throw error;
    }
  }
}

export function makeFolders(system: System, spot: Spot): void {
  inFolder(system, spot, () => {});
}

/** Without `replaces`, it fails with EEXIST if anything is there. */
export function place(system: System, { from, to, replaces }: { from: Spot; to: Spot; replaces: boolean }): void {
  using source = new FolderCursor(system, from.root);
  const incoming = source.place(from.path);
  inFolder(system, { ...to, path: parentPath(to.path) }, (folder, cursor) => {
    takeAfter(system, incoming, folder);
    if (replaces) system.rename(incoming, cursor.place(to.path));
    else moveNew(system, incoming, cursor.place(to.path));
    sync(system, folder);
  });
}

export function link(system: System, { from, to }: { from: Spot; to: Spot }): void {
  using source = new FolderCursor(system, from.root);
  using target = new FolderCursor(system, to.root);
  const [folder, name] = target.place(to.path);
  system.link(source.place(from.path), [folder, name]);
  sync(system, folder);
}

/** False if it was not there, or is a folder that is not empty. */
export function remove(system: System, { root, path, type }: Spot & { type: "file" | "folder" }): boolean {
  using cursor = new FolderCursor(system, root);
  try {
    const [folder, name] = cursor.place(path);
    if (system.stat(folder, name)?.type !== type) return false;
    if (type === "file") system.removeFile(folder, name);
    else system.removeFolder(folder, name);
    sync(system, folder);
    return true;
  } catch (error) {
    if (isAbsent(error) || hasCode(error, "ENOTEMPTY", "EEXIST")) return false;
    throw error;
  }
}
