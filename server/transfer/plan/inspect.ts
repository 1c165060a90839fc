/** What planning needs to know of the original besides its differences. Blocking, and it only reads. */
import { readSync } from "node:fs";
import { SalvorError } from "../../../contract/errors.ts";
import type { Warning } from "../../../contract/job.ts";
import { baseName, displayName, joinPath, parentPath, pathNames } from "../../../contract/names.ts";
import { filesystems } from "../../storage/system/filesystems.ts";
import { FolderCursor, openToRead } from "../../storage/system/folder-cursor.ts";
import { ifReachable, isDenied } from "../../storage/system/reasons.ts";
import type { Space, System } from "../../storage/system/system.ts";
import { requireVisible } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";
import { copyName } from "./copy-name.ts";
import { sqliteSidecar } from "./sidecars.ts";

function foldersDownTo(path: string): string[] {
  return pathNames(path).map((_, depth, names) => names.slice(0, depth + 1).join("/"));
}

/** The folders that must be made for `path` to be one, outermost first. */
function missingFolders(system: System, { original, path }: { original: Root; path: string }): string[] {
  requireVisible(path, original.isNfs);
  using cursor = new FolderCursor(system, original);
  return foldersDownTo(path).filter((folder) => {
    const type = cursor.stat(folder)?.type;
    if (type === undefined || type === "folder") return type === undefined;
    throw new SalvorError("Conflict", `"${displayName(folder)}" is not a folder in the original: choose another path.`);
  });
}

/** For each conflict, a path in the restore point's terms that neither side uses. */
function copyPaths(
  system: System,
  input: { restored: Root; original: Root; into: string; conflicts: { path: string; isFolder: boolean }[] },
): string[] {
  using restored = new FolderCursor(system, input.restored);
  using original = new FolderCursor(system, input.original);
  return input.conflicts.map(({ path, isFolder }) => {
    for (let number = 1; ; number++) {
      const copy = joinPath(parentPath(path), copyName(baseName(path), isFolder, number));
      if (!restored.stat(copy) && !original.stat(joinPath(input.into, copy))) return copy;
    }
  });
}

const dataDirectoryMarks = Object.entries({
  PG_VERSION: "PostgreSQL",
  pg_wal: "PostgreSQL",
  ibdata1: "MySQL or MariaDB",
  WiredTiger: "MongoDB",
});
const sqliteMagic = Buffer.from("SQLite format 3\0");

function isSqlite(system: System, cursor: FolderCursor, path: string): boolean {
  if (cursor.stat(path)?.type !== "file") return false;
  using file = openToRead(system, ...cursor.place(path));
  const head = Buffer.alloc(sqliteMagic.length);
  return system.statOpen(file).type === "file" && readSync(file.fd, head) > 0 && head.equals(sqliteMagic);
}

/** The databases that writing into these folders, and to these files, could corrupt. */
function findDatabases(
  system: System,
  input: { original: Root; folders: string[]; files: string[]; isRestore: boolean },
): Warning[] {
  const cause = input.isRestore ? "old files" : "changing its files";
  const stopFirst = `Stop the application first${input.isRestore ? ", or restore into another folder" : ""}.`;
  using cursor = new FolderCursor(system, input.original);
  const warnings: Warning[] = [];
  const look = (path: string, describe: () => string | undefined): void => {
    const message = ifReachable(describe);
    if (message) warnings.push({ path, message });
  };
  for (const path of new Set(input.folders.flatMap((folder) => ["", ...foldersDownTo(folder)]))) {
    look(path, () => {
      const engine = dataDirectoryMarks.find(([mark]) => cursor.stat(joinPath(path, mark)))?.[1];
      const folder = path === "" ? "This volume" : `"${displayName(path)}"`;
      return engine && `${folder} holds a ${engine} database, which ${cause} can corrupt. ${stopFirst}`;
    });
  }
  for (const path of new Set(input.files.flatMap((file) => [file, file.replace(sqliteSidecar, "")]))) {
    const message = `"${displayName(path)}" is a SQLite database, which ${cause} can corrupt while it is open. ${stopFirst}`;
    look(path, () => (isSqlite(system, cursor, path) ? message : undefined));
  }
  return warnings;
}

/** Whether each path is a file that can be reached. */
function areFiles(system: System, { root, paths }: { root: Root; paths: string[] }): boolean {
  using cursor = new FolderCursor(system, root);
  try {
    return paths.every((path) => cursor.stat(path)?.type === "file");
  } catch (error) {
    if (isDenied(error)) return false;
    throw error;
  }
}

export interface Room extends Space {
  /** Copies may share the restore point's blocks, and then take next to no space. */
  mayShareBlocks: boolean;
  /** Equal for two filesystems of an original that draw on the same free space. */
  pool: string;
}

/** A btrfs subvolume draws on the filesystem above it, and a quota project has an allowance of its own. */
function poolOf(system: System, cursor: FolderCursor, path: string): string {
  const folder = cursor.folder(path);
  const { device, isMountPoint } = system.statOpen(folder);
  const [scope, isBtrfs] = [system.renameScope(folder), system.space(folder).magic === filesystems.btrfs];
  if (path === "" || isMountPoint) return String(device);
  const isSameScope = scope === system.renameScope(cursor.folder(parentPath(path)));
  return isBtrfs || isSameScope ? poolOf(system, cursor, parentPath(path)) : scope;
}

/** `mount` is the top of a filesystem in the original. */
function measureRoom(system: System, input: { original: Root; restored: Root | undefined; mount: string }): Room {
  const { original, restored, mount } = input;
  using cursor = new FolderCursor(system, original);
  const top = cursor.folder(mount);
  const space = system.space(top);
  const reflinks = system.native && (space.magic === filesystems.xfs || space.magic === filesystems.btrfs);
  const together = restored !== undefined && system.statOpen(restored).device === system.statOpen(top).device;
  return { ...space, mayShareBlocks: reflinks && together, pool: poolOf(system, cursor, mount) };
}

export const inspectTasks = { missingFolders, copyPaths, findDatabases, areFiles, measureRoom };
