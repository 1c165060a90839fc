/** What planning needs to know of the original besides its differences. Blocking, and it only reads. */
import { createHash } from "node:crypto";
import { readSync } from "node:fs";
import { SalvorError } from "../../../contract/errors.ts";
import type { Warning } from "../../../contract/job.ts";
import { baseName, displayName, joinPath, nameToBytes, parentPath, pathNames } from "../../../contract/names.ts";
import { filesystems } from "../../storage/system/filesystems.ts";
import { FolderCursor, openToRead } from "../../storage/system/folder-cursor.ts";
import { isAbsent, isDenied } from "../../storage/system/reasons.ts";
import { etagOf } from "../../storage/system/stat.ts";
import type { Space, System } from "../../storage/system/system.ts";
import { requireVisible } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";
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

function requireSavable(system: System, input: { original: Root; path: string; ifMatch: string | undefined }): void {
  const { original, path, ifMatch } = input;
  requireVisible(path, original.isNfs);
  using cursor = new FolderCursor(system, original);
  const stat = cursor.stat(path);
  const name = `"${displayName(path)}"`;
  if (stat && stat.type !== "file") throw new SalvorError("Conflict", `${name} is not a file: choose another path.`);
  const tags = ifMatch?.split(",").map((tag) => tag.trim());
  if (tags && !(stat && (tags.includes("*") || tags.includes(etagOf(stat))))) {
    throw new SalvorError("PreconditionFailed", `${name} has changed since it was read. Read it again, then save.`);
  }
}

/** "song (restored 2).mp3". A name that must be cut gets a digest, so that two such names stay apart. */
export function copyName(name: string, isFolder: boolean, number: number): string {
  const extension = isFolder ? "" : (/(?<=.)(\.tar)?\.[a-z0-9]{1,10}$/is.exec(name)?.[0] ?? "");
  const stem = [...name.slice(0, name.length - extension.length)];
  const label = number > 1 ? `restored ${number}` : "restored";
  const fits = (tail: string): boolean => nameToBytes(stem.join("") + tail).length <= 255;
  let tail = ` (${label})${extension}`;
  if (!fits(tail))
    tail = ` (${label} ${createHash("sha256").update(nameToBytes(name)).digest("hex").slice(0, 8)})${extension}`;
  while (!fits(tail)) stem.pop();
  return stem.join("") + tail;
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
const stopFirst = "Stop the application first, or restore into another folder.";

function isSqlite(system: System, cursor: FolderCursor, path: string): boolean {
  if (cursor.stat(path)?.type !== "file") return false;
  using file = openToRead(system, ...cursor.place(path));
  const head = Buffer.alloc(sqliteMagic.length);
  return system.statOpen(file).type === "file" && readSync(file.fd, head) > 0 && head.equals(sqliteMagic);
}

/** The databases that writing into these folders, and to these files, could corrupt. */
function findDatabases(system: System, input: { original: Root; folders: string[]; files: string[] }): Warning[] {
  using cursor = new FolderCursor(system, input.original);
  const warnings: Warning[] = [];
  const look = (path: string, describe: () => string | undefined): void => {
    try {
      const message = describe();
      if (message) warnings.push({ path, message });
    } catch (error) {
      if (!isAbsent(error) && !isDenied(error)) throw error;
    }
  };
  for (const path of new Set(input.folders.flatMap((folder) => ["", ...foldersDownTo(folder)]))) {
    look(path, () => {
      const engine = dataDirectoryMarks.find(([mark]) => cursor.stat(joinPath(path, mark)))?.[1];
      const folder = path === "" ? "This volume" : `"${displayName(path)}"`;
      return engine && `${folder} holds a ${engine} database, which old files can corrupt. ${stopFirst}`;
    });
  }
  for (const path of new Set(input.files.flatMap((file) => [file, file.replace(sqliteSidecar, "")]))) {
    const message = `"${displayName(path)}" is a SQLite database, which old files can corrupt while it is open. ${stopFirst}`;
    look(path, () => (isSqlite(system, cursor, path) ? message : undefined));
  }
  return warnings;
}

export interface Room extends Space {
  /** Copies may share the restore point's blocks, and then take next to no space. */
  mayShareBlocks: boolean;
}

function measureRoom(system: System, { original, restored }: { original: Root; restored: Root | undefined }): Room {
  const space = system.space(original);
  const reflinks = system.native && (space.magic === filesystems.xfs || space.magic === filesystems.btrfs);
  const together = restored !== undefined && system.statOpen(restored).device === system.statOpen(original).device;
  return { ...space, mayShareBlocks: reflinks && together };
}

export const inspectTasks = { missingFolders, requireSavable, copyPaths, findDatabases, measureRoom };
