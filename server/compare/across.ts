/**
 * The walk over two trees when either is not a volume. It uses only the Location interface, and gives what `walk`
 * gives, in the same order. A bucket has no owners or modes, so nothing differs in `metadata`.
 */
import { createHash } from "node:crypto";
import pLimit from "p-limit";
import type { Entry } from "../../contract/entry.ts";
import { SalvorError } from "../../contract/errors.ts";
import { displayName, joinPath } from "../../contract/names.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import { emptyRestorePoint } from "../storage/volume/troubles.ts";
import type { Finding, Side } from "./finding.ts";
import { type Pick, picksOf } from "./selection.ts";
import type { Found } from "./walk.ts";

export interface WalkAcross {
  restored: Location;
  original: Location;
  paths: string[];
  /** Read files even when their size and time are the same. */
  checksum: boolean;
}

interface Pair {
  path: string;
  restored: Entry | undefined;
  original: Entry | undefined;
  /** Set for a folder of which only some names were selected. */
  picks?: Pick[] | undefined;
}

const batchSize = 32;
const readers = 8;

const isFolder = (entry: Entry | undefined): boolean => entry?.type === "folder";

function sideOf(entry: Entry | undefined): Side | undefined {
  if (!entry) return undefined;
  const { type, size, modified, mode, uid, gid } = entry;
  return { type, size, allocated: size, modified: Date.parse(modified), mode, uid, gid };
}

async function digestOf(file: OpenFile, algorithm: string, signal: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of file.stream()) {
    signal.throwIfAborted();
    hash.update(chunk);
  }
  return hash.digest("hex");
}

/** Cheapest first: the time that an object was stored with, then its ETag, and only then a download. */
async function sameContent(walk: WalkAcross, path: string, signal: AbortSignal): Promise<boolean> {
  await using one = await walk.restored.openFile(path, signal);
  await using other = await walk.original.openFile(path, signal);
  if (!walk.checksum) {
    const onVolume = walk.restored.info.kind === "volume" ? one : walk.original.info.kind === "volume" && other;
    if (onVolume ? one.entry.modified === other.entry.modified : one.etag === other.etag) return true;
    // An ETag is usually the MD5, but not under every kind of encryption, so only a match proves anything.
    const md5 = /^"([0-9a-f]{32})"$/.exec((onVolume === one ? other : one).etag)?.[1];
    if (onVolume && md5 && md5 === (await digestOf(onVolume, "md5", signal))) return true;
  }
  const [first, second] = await Promise.all([digestOf(one, "sha256", signal), digestOf(other, "sha256", signal)]);
  return first === second;
}

/** What is wrong with one entry is a finding. A location that is down ends the walk. */
function unreadable({ path, restored, original }: Pair, error: unknown): Finding {
  if (!(error instanceof SalvorError) || error.kind === "Unavailable") throw error;
  const type = (restored ?? original)?.type ?? "file";
  return { path, type, status: "unreadable", reason: error.message.replace(/\.$/, "") };
}

async function compare(walk: WalkAcross, pair: Pair, signal: AbortSignal): Promise<Finding[]> {
  const { path, restored, original, picks } = pair;
  const type = (restored ?? original)?.type ?? "file";
  const sides = { path, type, restored: sideOf(restored), original: sideOf(original) };
  const found = picks ? { ...sides, ancestor: true as const } : sides;
  if (!restored || !original) return [{ ...found, status: restored ? "missing" : "added" }];
  let isSame = restored.type === original.type && restored.size === original.size;
  try {
    if (isSame && type === "file" && restored.size > 0) isSame = await sameContent(walk, path, signal);
  } catch (error) {
    return [unreadable(pair, error)];
  }
  return isSame ? [] : [{ ...found, status: "changed" }];
}

async function entriesOf(location: Location, path: string, signal: AbortSignal): Promise<Map<string, Entry>> {
  const entries = new Map<string, Entry>();
  let cursor: string | undefined;
  do {
    const page = await location.list(path, { cursor, limit: 10_000 }, signal);
    for (const entry of page.entries) entries.set(entry.name, entry);
    cursor = page.cursor ?? undefined;
  } while (cursor !== undefined);
  return entries;
}

async function pairsIn(walk: WalkAcross, folder: Pair, signal: AbortSignal): Promise<Pair[]> {
  const [restored, original] = await Promise.all([
    isFolder(folder.restored) ? entriesOf(walk.restored, folder.path, signal) : undefined,
    isFolder(folder.original) ? entriesOf(walk.original, folder.path, signal) : undefined,
  ]);
  if (folder.path === "" && restored?.size === 0) throw emptyRestorePoint(walk.restored.info.name);
  const picks = folder.picks ?? [...new Set([...(restored?.keys() ?? []), ...(original?.keys() ?? [])])].sort();
  return picks.map((pick) => {
    const [name, inside] = typeof pick === "string" ? [pick] : pick;
    const path = joinPath(folder.path, name);
    return { path, restored: restored?.get(name), original: original?.get(name), picks: inside };
  });
}

function requireSomewhere({ path, restored, original, picks }: Pair): void {
  if (picks ? isFolder(restored) || isFolder(original) : (restored ?? original)) return;
  const message = `"${displayName(path)}" is in neither location. List its folder to see what is.`;
  throw new SalvorError("NotFound", message);
}

export async function* walkAcross(walk: WalkAcross, signal: AbortSignal): AsyncGenerator<Found> {
  const limit = pLimit(readers);
  let scanned = 0;

  async function* visit(pairs: Pair[]): AsyncGenerator<Found> {
    pairs.forEach(requireSomewhere);
    for (let start = 0; start < pairs.length; start += batchSize) {
      const batch = pairs.slice(start, start + batchSize);
      const compared = await limit.map(batch, (pair) => compare(walk, pair, signal));
      scanned += batch.length;
      for (const [index, pair] of batch.entries()) {
        yield { findings: compared[index] ?? [], scanned };
        if (!isFolder(pair.restored) && !isFolder(pair.original)) continue;
        const inside = await pairsIn(walk, pair, signal).catch((error: unknown) => unreadable(pair, error));
        if (Array.isArray(inside)) yield* visit(inside);
        else yield { findings: [inside], scanned };
      }
    }
  }

  const [restored, original] = await Promise.all([walk.restored.stat("", signal), walk.original.stat("", signal)]);
  try {
    yield* visit(await pairsIn(walk, { path: "", restored, original, picks: picksOf(walk.paths) }, signal));
  } finally {
    limit.clearQueue();
  }
}
