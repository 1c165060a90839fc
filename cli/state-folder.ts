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

/** State or a cache inside a location would be served as files, and would be a write to a restore point. */
export async function checkStateIsApart({ state, previews, original, restored, volumes }: Config): Promise<void> {
  const others = volumes.flatMap((volume) => [volume.original, ...volume.restored.map(({ path }) => path)]);
  const own = [
    [state, "state folder", "--state"],
    [previews.cache, "preview cache", "previews.cache"],
  ] as const;
  for (const [path, title, setting] of own) {
    if (path === undefined) continue;
    const place = await realPlace(resolve(path));
    for (const folder of [original, ...restored, ...others]) {
      if (folder === undefined || pathNames(relative(await realpath(folder), place))[0] === "..") continue;
      const message = `The ${title} ${displayName(path)} is inside ${displayName(folder)}. Give ${setting} one outside it.`;
      throw new SalvorError("BadRequest", message);
    }
  }
}
