/** The blocking side of a Volume. */
import type { Entry, EntryPage } from "../../../contract/entry.ts";
import { codeOf, SalvorError } from "../../../contract/errors.ts";
import { baseName, displayName, nameFromBytes, nameToBytes } from "../../../contract/names.ts";
import type { PageRequest } from "../location.ts";
import { FolderCursor, openToRead } from "../system/folder-cursor.ts";
import type { Handle } from "../system/handle.ts";
import { hasCode, isAbsent, isDenied, reasonOf } from "../system/reasons.ts";
import { etagOf, modifiedOf, type Stat, sizeOf } from "../system/stat.ts";
import type { Listed, System } from "../system/system.ts";
import { isHidden, requireVisible } from "./hidden.ts";
import type { Root } from "./root.ts";

interface Where {
  root: Root;
  path: string;
}

function notFound(path: string): SalvorError {
  return new SalvorError("NotFound", `"${displayName(path)}" is not here. List its folder to see what is.`);
}

/** Finds the entry, hands it to `use`, and puts any failure in the user's words. */
function withEntry<T>(system: System, { root, path }: Where, use: (stat: Stat, cursor: FolderCursor) => T): T {
  requireVisible(path, root.isNfs);
  using cursor = new FolderCursor(system, root);
  try {
    const stat = cursor.stat(path);
    if (!stat) throw notFound(path);
    return use(stat, cursor);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    if (isAbsent(error)) throw notFound(path);
    const message = `"${displayName(path)}" can't be read: ${reasonOf(error)}.`;
    throw new SalvorError(isDenied(error) ? "Forbidden" : "Unavailable", message);
  }
}

function toEntry(name: string, stat: Stat): Entry {
  const { type, mode, uid, gid } = stat;
  return { name, type, size: sizeOf(stat), modified: new Date(modifiedOf(stat)).toISOString(), mode, uid, gid };
}

function describe(system: System, folder: Handle, name: string, stat: Stat): Entry {
  const entry = toEntry(name, stat);
  return stat.type === "symlink" ? { ...entry, target: system.readLink(folder, name) } : entry;
}

/** Nothing, if the application has removed or replaced the entry since its folder was read. */
function describeListed(system: System, folder: Handle, name: string): Entry[] {
  try {
    const stat = system.stat(folder, name);
    return stat ? [describe(system, folder, name, stat)] : [];
  } catch (error) {
    if (hasCode(error, "ENOENT", "EINVAL")) return [];
    throw error;
  }
}

/** Folders first, then by name without regard to case. The name itself makes it unique, so it can be a cursor. */
function sortKey({ name, isFolder }: Listed): string {
  return `${isFolder ? 0 : 1}${name.toLowerCase()}\0${name}`;
}

export const browseTasks = {
  stat(system: System, where: Where): Entry {
    return withEntry(system, where, (stat, cursor) =>
      describe(system, cursor.place(where.path)[0], baseName(where.path), stat),
    );
  },

  list(system: System, { cursor: after, limit, ...where }: Where & PageRequest): EntryPage {
    return withEntry(system, where, ({ type }, cursor) => {
      if (type !== "folder") {
        throw new SalvorError("BadRequest", `"${displayName(where.path)}" is not a folder, so it has no entries.`);
      }
      const folder = cursor.folder(where.path);
      const last = nameFromBytes(Buffer.from(after ?? "", "base64url"));
      const keys = system
        .list(folder)
        .filter(({ name }) => !isHidden(name, where.path === "", where.root.isNfs))
        .map(sortKey)
        .filter((key) => key > last)
        .sort();
      const entries = keys
        .slice(0, limit)
        .flatMap((key) => describeListed(system, folder, key.slice(key.indexOf("\0") + 1)));
      const next = keys.length > limit ? keys[limit - 1] : undefined;
      return { entries, cursor: next === undefined ? null : Buffer.from(nameToBytes(next)).toString("base64url") };
    });
  },

  /** The caller closes the descriptor. */
  openFile(system: System, where: Where): { fd: number; entry: Entry; etag: string } {
    const requireFile = ({ type }: Stat): void => {
      if (type === "file") return;
      const what = type === "special" ? "pipe, socket or device" : type;
      const message = `"${displayName(where.path)}" is a ${what}, not a file. Download it as an archive instead.`;
      throw new SalvorError("BadRequest", message);
    };
    return withEntry(system, where, (found, cursor) => {
      requireFile(found);
      using untilChecked = new DisposableStack();
      const file = untilChecked.use(openToRead(system, ...cursor.place(where.path)));
      const stat = system.statOpen(file);
      requireFile(stat);
      untilChecked.move();
      return { fd: file.fd, entry: toEntry(baseName(where.path), stat), etag: etagOf(stat) };
    });
  },
};
