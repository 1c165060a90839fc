import type { Entry } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, joinPath } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import type { Selection } from "./selection.ts";

const pageSize = 5000;
const maxOmissionsNamed = 1000;
export const omissionsName = "NOT IN THIS ARCHIVE.txt";

/** What an archive holds under one name. A file's `content` must be read before the next member is asked for. */
export interface Member {
  name: string;
  entry: Entry;
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

function omissionsMember(lines: string[], count: number, takenNames: Set<string>): Member {
  const rest = count > lines.length ? [`... and ${counted(count - lines.length, "other")}`] : [];
  const text = Buffer.from(`${["These could not be put in the archive:", "", ...lines, ...rest].join("\n")}\n`);
  let name = omissionsName;
  while (takenNames.has(name)) name = `_${name}`;
  const modified = new Date().toISOString();
  return {
    name,
    entry: { name, type: "file", size: text.length, modified, mode: 0o644, uid: 0, gid: 0 },
    content: [text],
  };
}

/**
 * Everything in a selection, each folder before what it holds. The response has begun by then, so what cannot be
 * read, and what has no content (a pipe, a device), is named in a last member instead of failing the rest.
 * `onOmissions` is then told how many there are, and that member's name.
 */
export async function* membersOf(
  location: Location,
  selection: Selection,
  read: (file: OpenFile) => Member["content"],
  signal: AbortSignal,
  onOmissions?: (count: number, listedIn: string) => void,
): AsyncGenerator<Member> {
  const omissions: string[] = [];
  let omitted = 0;
  const namesLikeOmissions = new Set<string>();

  function omit(name: string, reason: string): void {
    if (++omitted <= maxOmissionsNamed) omissions.push(`${displayName(name)}: ${reason}`);
  }

  async function attempt<T>(name: string, reading: Promise<T>): Promise<T | undefined> {
    try {
      return await reading;
    } catch (error) {
      if (signal.aborted || !(error instanceof SalvorError)) throw error;
      omit(name, error.message);
      return undefined;
    }
  }

  async function* walk(name: string, entry: Entry): AsyncGenerator<Member> {
    signal.throwIfAborted();
    const path = joinPath(selection.base, name);
    if (name.endsWith(omissionsName)) namesLikeOmissions.add(name);
    if (entry.type === "special") return omit(name, "It is a pipe, a socket or a device.");
    if (entry.type === "file") {
      await using file = await attempt(name, location.openFile(path, signal));
      if (file) yield { name, entry: file.entry, content: read(file) };
      return;
    }
    if (name !== "") yield { name, entry, content: [] };
    if (entry.type === "symlink") return;
    let cursor: string | undefined;
    do {
      const page = await attempt(name, location.list(path, { cursor, limit: pageSize }, signal));
      for (const child of page?.entries ?? []) yield* walk(joinPath(name, child.name), child);
      cursor = page?.cursor ?? undefined;
    } while (cursor !== undefined);
  }

  for (const { name, entry } of selection.tops) yield* walk(name, entry);
  if (omitted === 0) return;
  const list = omissionsMember(omissions, omitted, namesLikeOmissions);
  onOmissions?.(omitted, list.name);
  yield list;
}
