/** Makes the likeness of one entry of the restore point in a staging folder. */
import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import type { Lost } from "../../../contract/job.ts";
import { linkGroupOf } from "../../compare/leg.ts";
import { openToRead } from "../../storage/system/folder-cursor.ts";
import type { Handle, Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { Metadata } from "../journal/records.ts";
import type { Copier } from "./copy.ts";
import { EntryFailure } from "./failure.ts";
import { applyMetadata, attempt, closeEnough, isAcl, lostOf, readMetadata, setgid } from "./metadata.ts";
import type { Site } from "./site.ts";

export interface Replica {
  stat: Stat;
  lost: Lost[];
  /** Set for a folder in which new entries start out as they do in staging: it passes on no other group, and no ACL. */
  isPlainFolder?: boolean;
}

interface Source {
  place: Place;
  handle: Handle;
  stat: Stat;
  metadata: Metadata;
}

const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

export class Replicator {
  readonly #site: Site;
  readonly #copier: Copier;
  readonly #sourceDevice: number;
  /** What a new entry in staging has. */
  readonly #fresh: Pick<Metadata, "uid" | "gid" | "attributes">;

  constructor(site: Site, copier: Copier, source: Handle) {
    const { uid, gid } = site.system.statOpen(site.staging);
    this.#site = site;
    this.#copier = copier;
    this.#sourceDevice = site.system.statOpen(source).device;
    this.#fresh = { uid, gid, attributes: [] };
  }

  replicate(from: Place, type: Stat["type"], to: Place): Replica {
    const { system } = this.#site;
    using handle = type === "file" ? openToRead(system, ...from) : system.pin(...from);
    const stat = system.statOpen(handle);
    if (stat.type !== type) throw new EntryFailure("it changed in the restore point after the job was planned");
    const source = { place: from, handle, stat, metadata: readMetadata(system, handle, stat) };
    const group = linkGroupOf(stat, this.#sourceDevice);
    return group ? this.#makeLinked(source, to, [this.#site.links, group.key]) : this.#make(source, to);
  }

  #make({ place, handle, stat, metadata }: Source, to: Place): Replica {
    const { system } = this.#site;
    if (stat.type === "file") {
      using file = system.open(to[0], to[1], newFile);
      this.#copier.copy(handle, file, stat);
      const replica = applyMetadata(system, file, "file", metadata, this.#fresh);
      this.#site.flush(file);
      if (filledHoles(stat, replica.stat)) replica.lost.push("holes");
      return replica;
    }
    if (stat.type === "folder") system.makeFolder(...to);
    else if (stat.type === "symlink") system.makeSymlink(...to, system.readLink(...place));
    else if (!system.makeSpecial(...to, stat)) throw new EntryFailure("pipes and devices can't be made on this system");
    using pinned = system.pin(...to);
    const replica = applyMetadata(system, pinned, stat.type, metadata, this.#fresh);
    const groupInside = replica.stat.mode & setgid ? replica.stat.gid : process.getegid?.();
    const isPlain = groupInside === this.#fresh.gid && !metadata.attributes.some(([name]) => isAcl(name));
    return { ...replica, isPlainFolder: stat.type === "folder" && isPlain };
  }

  /** The first name of a file to be staged is also linked as `shared`, where the others find it. */
  #makeLinked(source: Source, to: Place, shared: Place): Replica {
    const { system } = this.#site;
    const joined = this.#join(source, to, shared);
    if (joined) {
      this.#copier.count(source.stat.size);
      return joined;
    }
    const replica = this.#make(source, to);
    try {
      if (attempt(() => system.link(to, shared))) return replica;
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
      // Another thread was copying the same file at the same time, and finished first.
      const second: Place = [shared[0], randomUUID()];
      const late = this.#join(source, second, shared);
      if (late) {
        system.rename(second, to);
        return late;
      }
    }
    return { ...replica, lost: [...replica.lost, "links"] };
  }

  #join({ stat, metadata }: Source, to: Place, shared: Place): Replica | undefined {
    const { system } = this.#site;
    const first = system.stat(...shared);
    // The application may have written to the first name since it was placed.
    if (first?.format !== stat.format || first.size !== stat.size) return undefined;
    if (!closeEnough(system, first.times, stat.times) || !attempt(() => system.link(shared, to))) return undefined;
    using pinned = system.pin(...to);
    const lost = lostOf(system, first, metadata);
    if (JSON.stringify(system.attributes(pinned)) !== JSON.stringify(metadata.attributes)) lost.push("attributes");
    return { stat: first, lost };
  }
}

/** Small holes don't count: filesystems differ in block size and in what they allocate ahead. */
function filledHoles(source: Stat, copy: Stat): boolean {
  return source.size - source.allocated > 2 ** 20 && source.allocated * 8 < source.size && copy.allocated >= copy.size;
}
