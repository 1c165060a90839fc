import { join } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import type { LivePath } from "./connect.ts";

/** The application's database, on a volume. */
export interface LiveFile {
  location: Location;
  path: string;
}

export function requireWritable({ location }: LiveFile): void {
  if (location.info.writable) return;
  throw new SalvorError("Forbidden", `${location.info.name} is read-only, so its rows can only be read and exported.`);
}

/** Asked anew for each task. The location follows no symlink, and SQLite none to the -wal, -shm or -journal. */
export async function locate({ location, path }: LiveFile, signal: AbortSignal): Promise<LivePath> {
  if ((await location.stat(path, signal)).type !== "file") {
    throw new SalvorError("BadRequest", `The live "${displayName(path)}" is not a regular file. Name the file itself.`);
  }
  return { file: join(rootOf(location).directory, path), writable: location.info.writable };
}
