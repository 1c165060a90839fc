import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Config } from "../contract/config.ts";
import { SalvorError } from "../contract/errors.ts";
import { displayName, pathNames } from "../contract/names.ts";

/** Where `path` is, or would be once made, with symlinks resolved. */
async function realPlace(path: string): Promise<string> {
  return existsSync(path) ? realpath(path) : join(await realPlace(dirname(path)), basename(path));
}

function isInside(path: string, folder: string): boolean {
  return pathNames(relative(folder, path))[0] !== "..";
}

function servedBy({ original, restored, volumes }: Config): Promise<string[]> {
  const others = volumes.flatMap((volume) => [volume.original, ...volume.restored.map(({ path }) => path)]);
  const paths = [original, ...restored, ...others].filter((folder) => folder !== undefined);
  return Promise.all(paths.map((path) => realPlace(resolve(path))));
}

/**
 * State, buckets or a cache inside a location would be served as files, and would be a write to a restore point.
 * A server gives the real paths of its `locations`, since looking at one that hangs would keep it from starting.
 */
export async function checkStateIsApart(config: Config, locations?: string[]): Promise<void> {
  const { state, previews } = config;
  const served = locations ?? (await servedBy(config));
  const buckets = config.buckets === undefined ? undefined : await realPlace(resolve(config.buckets));
  const own = [
    [state, "state folder", "--state"],
    [previews.cache, "preview cache", "previews.cache"],
    [buckets, "folder of buckets", "--buckets"],
  ] as const;
  for (const [path, title, setting] of own) {
    if (path === undefined) continue;
    for (const folder of setting === "--buckets" ? served : [...served, buckets]) {
      if (folder === undefined || !isInside(await realPlace(resolve(path)), folder)) continue;
      const message = `The ${title} ${displayName(path)} is inside ${displayName(folder)}. Give ${setting} one outside it.`;
      throw new SalvorError("BadRequest", message);
    }
  }
  for (const folder of served) {
    if (buckets === undefined || !isInside(folder, buckets)) continue;
    const message = `${displayName(folder)} is inside the folder of buckets. Give --buckets a folder of its own.`;
    throw new SalvorError("BadRequest", message);
  }
}
