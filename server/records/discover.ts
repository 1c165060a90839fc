import { buffer } from "node:stream/consumers";
import { SalvorError } from "../../contract/errors.ts";
import { joinPath } from "../../contract/names.ts";
import type { Location } from "../storage/location.ts";

const signature = "SQLite format 3\0";
const usualName = /\.(db3?|s3db|sqlite3?|sqlitedb)$/i;
const maxFolders = 200;
const maxEntries = 2000;
const maxFound = 50;

const passOver = (error: unknown): undefined => {
  if (!(error instanceof SalvorError)) throw error;
};

async function isSqlite(location: Location, path: string, signal: AbortSignal): Promise<boolean> {
  await using file = await location.openFile(path, signal);
  return (await buffer(file.stream({ start: 0, end: signature.length - 1 }))).toString("latin1") === signature;
}

/** The SQLite files with a usual name near the top of a location. Any other can be opened by its path. */
export async function findSqliteFiles(location: Location, signal: AbortSignal): Promise<string[]> {
  const folders = [""];
  const found: string[] = [];
  for (const folder of folders) {
    const page = await location.list(folder, { limit: maxEntries }, signal).catch(passOver);
    for (const { name, type, size } of page?.entries ?? []) {
      const path = joinPath(folder, name);
      if (type === "folder" && folders.length < maxFolders) folders.push(path);
      if (type !== "file" || size < signature.length || !usualName.test(name)) continue;
      if ((await isSqlite(location, path, signal).catch(passOver)) && found.push(path) === maxFound) return found;
    }
  }
  return found;
}
