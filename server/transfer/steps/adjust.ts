/** The move that gives an entry its old owner, mode and attributes, and its undo. */
import type { Stat } from "../../storage/system/stat.ts";
import type { Fate, Metadata, Move } from "../journal/records.ts";
import { isAcl } from "./acl.ts";
import { openUp } from "./closing.ts";
import { changedSince, EntryFailure } from "./failure.ts";
import { isRoundingOf } from "./fingerprint.ts";
import { applyMetadata, closeEnough, ownerAccess, readMetadata } from "./metadata.ts";
import type { Site } from "./site.ts";

type Adjust = Extract<Move, { action: "adjust" }>;

function isOtherEntry(site: Site, stat: Stat, { type, inode }: Adjust): boolean {
  return stat.type !== type || (site.trustsInode(stat) && stat.inode !== inode);
}

export function adjust(site: Site, move: Adjust): Fate | undefined {
  const { system } = site;
  using handle = system.pin(...site.original.place(move.path));
  const stat = system.statOpen(handle);
  const rewritten =
    stat.type !== "folder" && ![move.before, move.after].some(({ times }) => times[2] === stat.times[2]);
  if (isOtherEntry(site, stat, move) || rewritten) throw new EntryFailure("it changed after the job was planned");
  const { lost } = applyMetadata(system, handle, stat.type, move.after, readMetadata(system, handle, stat));
  if (move.closing) openUp(site, move.closing);
  return lost.length > 0 ? { outcome: "replaced", lost } : undefined;
}

/** Whether the entry has the metadata from before the move. */
export function isAsBefore({ system, original }: Site, { path, before }: Adjust): boolean {
  using handle = system.pin(...original.place(path));
  const essence = ({ uid, gid, mode, attributes }: Metadata): string => JSON.stringify([uid, gid, mode, attributes]);
  return essence(readMetadata(system, handle, system.statOpen(handle))) === essence(before);
}

export function readjust(site: Site, move: Adjust): void {
  const { system } = site;
  const { path, before, after } = move;
  using handle = system.pin(...site.original.place(path));
  const stat = system.statOpen(handle);
  const now = readMetadata(system, handle, stat);
  // Each part may be the job's or, after a crash or without the right to set it, the earlier one.
  const either = (test: (known: Metadata) => boolean): boolean => test(before) || test(after);
  const temporary = 0o6000 | ownerAccess;
  const hasTime = ({ times }: Metadata): boolean =>
    closeEnough(system, times, now.times) ||
    (!site.trustsInode(stat) && isRoundingOf([now.times[2], now.times[3]], [times[2], times[3]]));
  const isOurs =
    !isOtherEntry(site, stat, move) &&
    either(({ uid }) => uid === now.uid) &&
    either(({ gid }) => gid === now.gid) &&
    either(
      ({ mode }) => (mode | temporary) === (now.mode | temporary) && (now.mode & mode & 0o700) === (mode & 0o700),
    ) &&
    (stat.type === "folder" || either(hasTime)) &&
    now.attributes.every(
      ([name, value]) => isAcl(name) || either(({ attributes }) => new Map(attributes).get(name) === value),
    );
  if (!isOurs) throw changedSince();
  const { lost } = applyMetadata(system, handle, stat.type, before, now);
  if (lost.length > 0) throw new EntryFailure(`its earlier ${lost.join(" and ")} could not be put back`);
}
