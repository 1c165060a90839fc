import { join } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import type { Location } from "../../storage/location.ts";
import { rootOf } from "../../storage/volume/volume.ts";
import { run } from "./child.ts";
import type { LivePath } from "./connect.ts";

const tidyMilliseconds = 30_000;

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

async function sideFiles({ location, path }: LiveFile): Promise<string[]> {
  const { signal } = new AbortController();
  const suffixes = ["-wal", "-shm", "-journal"];
  const found = await Promise.allSettled(suffixes.map((suffix) => location.stat(path + suffix, signal)));
  return suffixes.filter((_, index) => found[index]?.status === "fulfilled");
}

/**
 * A task that is cancelled is killed, which leaves SQLite's files beside a database that nobody has open. If there
 * were none before and there are some when this is disposed of, a connection is opened and closed, which removes them.
 */
export async function tidyAfter(live: LiveFile): Promise<AsyncDisposable | undefined> {
  if (!live.location.info.writable || (await sideFiles(live)).length > 0) return undefined;
  async function tidy(): Promise<void> {
    const signal = AbortSignal.timeout(tidyMilliseconds);
    if ((await sideFiles(live)).length > 0) await run("tidy", await locate(live, signal), signal);
  }
  // They are the owner's files, and the application's next connection does the same.
  return { [Symbol.asyncDispose]: () => tidy().catch(() => {}) };
}
