import type { Entry } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, joinPath, parsePath, pathNames } from "../../contract/names.ts";
import { compareNames } from "../../contract/order.ts";
import { counted } from "../../contract/units.ts";
import type { Location } from "../storage/location.ts";
import { QueryError } from "./failure.ts";
import type { Limits } from "./limits.ts";
import { alternativesOf, isGlob, nameMatcher } from "./wildcards.ts";

/** What is not there, or not this user's, matches nothing. */
function noMatch(error: unknown): undefined {
  if (error instanceof SalvorError && ["NotFound", "Forbidden", "BadRequest"].includes(error.kind)) return undefined;
  throw error;
}

/** The file at `path`, or else those that it matches as a glob. Only folders that could hold a match are listed. */
export async function findFiles(
  location: Location,
  path: string,
  limits: Limits,
  signal: AbortSignal,
): Promise<string[]> {
  if (!isGlob(path) || (await location.stat(path, signal).catch(noMatch))?.type === "file") return [path];
  const glob = `"${displayName(path)}"`;
  const found = new Set<string>();
  let seen = 0;

  async function* entriesOf(folder: string): AsyncGenerator<Entry> {
    for (let cursor: string | undefined; ; ) {
      const page = await location.list(folder, { cursor, limit: 2000 }, signal);
      seen += page.entries.length;
      if (seen > limits.entries) {
        const most = counted(limits.entries, "entry", "entries");
        throw new QueryError("limit", `${glob} has to look through more than ${most}. Start it with a folder.`);
      }
      yield* page.entries;
      if (page.cursor === null) return;
      cursor = page.cursor;
    }
  }

  async function take(at: string, entry: Entry | undefined, rest: string[]): Promise<void> {
    if (entry?.type === "folder" && rest.length > 0) await descend(at, rest);
    if (entry?.type !== "file" || rest.length > 0 || found.add(at).size <= limits.files) return;
    throw new QueryError("limit", `${glob} matches more than ${counted(limits.files, "file")}. Narrow it.`);
  }

  async function descend(folder: string, [pattern = "", ...rest]: string[]): Promise<void> {
    signal.throwIfAborted();
    if (!isGlob(pattern)) {
      const at = joinPath(folder, pattern);
      return take(at, await location.stat(at, signal).catch(noMatch), rest);
    }
    const isDeep = pattern === "**";
    if (isDeep) await descend(folder, rest.length > 0 ? rest : ["*"]);
    const matches = nameMatcher(pattern);
    for await (const entry of entriesOf(folder)) {
      if (matches(entry.name)) await take(joinPath(folder, entry.name), entry, isDeep ? [pattern, ...rest] : rest);
    }
  }

  // Braces can spell "..", so each alternative is a path from outside again.
  for (const alternative of alternativesOf(path).map(parsePath)) await descend("", pathNames(alternative));
  if (found.size > 0) return [...found].sort(compareNames);
  throw new SalvorError("NotFound", `No file matches ${glob}. A * stays inside one folder, and ** goes below it.`);
}
