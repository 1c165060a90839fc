/** The blocking side of a Volume. */
import { statSync } from "node:fs";
import type { Entry, SortBy, SortOrder } from "../../../contract/entry.ts";
import { codeOf, SalvorError } from "../../../contract/errors.ts";
import { baseName, displayName } from "../../../contract/names.ts";
import { compareRanks, type Rank } from "../../../contract/order.ts";
import type { Provenance } from "../location.ts";
import { FolderCursor, openToRead } from "../system/folder-cursor.ts";
import { type Handle, pathOf } from "../system/handle.ts";
import { hasCode, isAbsent, isDenied, reasonOf } from "../system/reasons.ts";
import { etagOf, modifiedOf, type Stat, sizeOf } from "../system/stat.ts";
import type { System } from "../system/system.ts";
import { isHidden, requireVisible } from "./hidden.ts";
import { isEmpty, requireInPlace } from "./presence.ts";
import { provenanceOf } from "./provenance.ts";
import { type PackedRanks, pack, rank, sorted, splitFirst, unpack } from "./ranks.ts";
import type { Root } from "./root.ts";

interface Where {
  root: Root;
  path: string;
}

interface Wanted {
  limit: number;
  sort: SortBy;
  order: SortOrder;
  hidden: boolean;
  after?: Rank | undefined;
}

interface FirstPage {
  entries: Entry[];
  /** Unless the page is the only one: where it ends, and the entries after that in no order. */
  more?: { last: Rank; rest: PackedRanks };
}

function notFound(path: string): SalvorError {
  return new SalvorError("NotFound", `"${displayName(path)}" is not here. List its folder to see what is.`);
}

/** Finds the entry, hands it to `use`, and puts any failure in the user's words. */
function withEntry<T>(system: System, { root, path }: Where, use: (stat: Stat, cursor: FolderCursor) => T): T {
  requireVisible(path, root.isNfs);
  requireInPlace(root);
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

function withFolder<T>(system: System, where: Where, use: (folder: Handle) => T): T {
  return withEntry(system, where, ({ type }, cursor) => {
    if (type !== "folder") {
      throw new SalvorError("BadRequest", `"${displayName(where.path)}" is not a folder, so it has no entries.`);
    }
    return use(cursor.folder(where.path));
  });
}

/** By name, this makes no system call for an entry. By size or time it makes one. */
function readRanks(system: System, folder: Handle, where: Where, { sort, order, hidden, after }: Wanted): Rank[] {
  const ranks: Rank[] = [];
  for (const { name, isFolder } of system.list(folder)) {
    // Not `isDotName`, whose module would load zod into each thread.
    if ((!hidden && name[0] === ".") || isHidden(name, where.path === "", where.root.isNfs)) continue;
    let value = 0;
    if (sort !== "name") {
      const stat = system.stat(folder, name);
      if (!stat) continue;
      value = sort === "size" ? sizeOf(stat) : modifiedOf(stat);
    }
    const one = rank(name, isFolder, value);
    if (!after || compareRanks(one, after, order) > 0) ranks.push(one);
  }
  return ranks;
}

export const browseTasks = {
  isEmpty: (_system: System, root: Root): boolean => isEmpty(root),

  stat(system: System, where: Where): Entry {
    return withEntry(system, where, (stat, cursor) =>
      describe(system, cursor.place(where.path)[0], baseName(where.path), stat),
    );
  },

  list(system: System, request: Where & Wanted): FirstPage {
    return withFolder(system, request, (folder) => {
      const { first, rest } = splitFirst(readRanks(system, folder, request, request), request.limit, request.order);
      const entries = first.flatMap(({ name }) => describeListed(system, folder, name));
      const last = first.at(-1);
      return last && rest.length > 0 ? { entries, more: { last, rest: pack(rest) } } : { entries };
    });
  },

  folderProvenance(system: System, where: Where): Provenance {
    return withFolder(system, where, (folder) => provenanceOf(statSync(pathOf(folder), { bigint: true })));
  },

  sort(_system: System, { ranks, order }: { ranks: PackedRanks; order: SortOrder }): PackedRanks {
    return pack(sorted(unpack(ranks), order));
  },

  /** The names are from `list`, so none is hidden. */
  describe(system: System, { names, ...where }: Where & { names: string[] }): Entry[] {
    return withFolder(system, where, (folder) => names.flatMap((name) => describeListed(system, folder, name)));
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
