/** Staging what has no source on a volume: a new folder, or a file that was uploaded or fetched. */
import { constants } from "node:fs";
import type { Lost } from "../../../contract/job.ts";
import { parentPath } from "../../../contract/names.ts";
import { protectingFlags } from "../../storage/system/flags.ts";
import { openFolder, openToRead } from "../../storage/system/folder-cursor.ts";
import type { Handle, Place } from "../../storage/system/handle.ts";
import type { Times } from "../../storage/system/stat.ts";
import { folders } from "../journal/layout.ts";
import type { Item } from "../journal/records.ts";
import type { Copier } from "./copy.ts";
import { EntryFailure } from "./failure.ts";
import { addFlags, dropInheritedFlags, flagsOf } from "./flags.ts";
import { type Inheritance, inheritanceOf } from "./inherit.ts";
import { applyMetadata, readMetadata } from "./metadata.ts";
import type { Replica } from "./replicate.ts";
import type { Site } from "./site.ts";
import { tryLink } from "./swap.ts";

function takeIncoming(site: Site, job: Handle, copier: Copier, name: string, size: number, slot: Place): void {
  const { system } = site;
  using folder = openFolder(system, job, folders.incoming);
  const stat = system.stat(folder, name);
  if (stat?.size !== size) throw new EntryFailure("it did not arrive whole");
  if (site.mount !== undefined) {
    using from = openToRead(system, folder, name);
    using to = system.open(...slot, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL);
    copier.copy(from, to, stat);
    site.flush(to);
    return;
  }
  if (!site.syncsWhole) {
    using file = openToRead(system, folder, name);
    site.flush(file);
  }
  // A link leaves it where a resume can find it.
  if (!tryLink(system, [folder, name], slot)) system.rename([folder, name], slot);
}

/** What the file that is being replaced hands on to the new content. */
function successionOf({ system, original }: Site, path: string): Inheritance | undefined {
  if (original.stat(path)?.type !== "file") return undefined;
  using handle = system.pin(...original.place(path));
  const stat = system.statOpen(handle);
  if (stat.type !== "file") throw new EntryFailure("it changed after the job was planned");
  const { uid, gid, mode, attributes } = readMetadata(system, handle, stat);
  return {
    ...{ uid, gid, flags: flagsOf(system, handle) & ~protectingFlags },
    // New content never inherits the right to run as someone else.
    mode: mode & 0o1777,
    attributes: attributes.filter(([name]) => name !== "security.capability"),
  };
}

function nearestFolder({ original }: Site, path: string): Handle {
  let above = parentPath(path);
  while (original.stat(above)?.type !== "folder") above = parentPath(above);
  return original.folder(above);
}

function timesOf(fresh: Times, modified: string | undefined): Times {
  const milliseconds = Date.parse(modified ?? "");
  const seconds = Math.floor(milliseconds / 1000);
  return Number.isNaN(seconds) ? fresh : [fresh[0], fresh[1], seconds, (milliseconds - seconds * 1000) * 1e6];
}

/** The entry takes after the file that it replaces, or else after the nearest folder above it. */
export function stageNew(site: Site, job: Handle, copier: Copier, item: Item, slot: Place): Replica {
  const { system } = site;
  const { action, path, type, size, incoming, modified } = item;
  if (incoming === undefined) system.makeFolder(...slot);
  else takeIncoming(site, job, copier, incoming, size, slot);
  using handle = system.pin(...slot);
  const fresh = system.statOpen(handle);
  if (fresh.type !== type) throw new EntryFailure("it changed after the job was planned");
  const succession = action === "receive-over" ? successionOf(site, path) : undefined;
  const model = succession ?? inheritanceOf(system, nearestFolder(site, path), type === "folder");
  const times = timesOf(fresh.times, type === "file" ? modified : undefined);
  dropInheritedFlags(system, handle);
  const hasFlags = addFlags(system, handle, model.flags);
  const { stat, lost } = applyMetadata(system, handle, type, { ...model, times }, readMetadata(system, handle, fresh));
  const all: Lost[] = hasFlags ? lost : [...lost, "flags"];
  // A new entry was promised no owner or mode, only the time that came with it.
  return { stat, lost: succession ? all : all.filter((what) => what === "times" && times !== fresh.times) };
}
