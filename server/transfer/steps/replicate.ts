/** Makes the likeness of one entry of the restore point in a staging folder. */
import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import type { Lost } from "../../../contract/job.ts";
import { linkGroupOf } from "../../compare/leg.ts";
import { protectingFlags } from "../../storage/system/flags.ts";
import { openToRead } from "../../storage/system/folder-cursor.ts";
import type { Handle, Place } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import { unlinkableName } from "../journal/layout.ts";
import type { Metadata } from "../journal/records.ts";
import { isAcl } from "./acl.ts";
import type { Copier } from "./copy.ts";
import { EntryFailure } from "./failure.ts";
import { addFlags, flagsOf, protect, unprotect } from "./flags.ts";
import { applyMetadata, closeEnough, lostOf, readMetadata, setgid } from "./metadata.ts";
import type { Site, Sites } from "./site.ts";
import { tryLink } from "./swap.ts";

export interface Replica {
  stat: Stat;
  lost: Lost[];
  /** Set for a folder in which new entries start out as they do in staging: it passes on no group, ACL or flag. */
  isPlainFolder?: boolean;
  /** The immutable and append-only flags that it is to get once it is in place. */
  protection?: number | undefined;
}

interface Source {
  place: Place;
  handle: Handle;
  stat: Stat;
  metadata: Metadata;
  flags: number;
}

export interface ReplicatorOptions {
  sites: Sites;
  copier: Copier;
  source: Handle;
  /** Set in a resumed job: whether two files have the same bytes. */
  haveSameBytes: ((one: Place, other: Place) => boolean) | undefined;
}

const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

export class Replicator {
  readonly #site: Site;
  readonly #options: ReplicatorOptions;
  readonly #sourceDevice: number;
  /** What a new entry in staging has. */
  readonly #fresh: Pick<Metadata, "uid" | "gid" | "attributes">;

  constructor(site: Site, options: ReplicatorOptions) {
    const { uid, gid } = site.system.statOpen(site.staging);
    this.#site = site;
    this.#options = options;
    this.#sourceDevice = site.system.statOpen(options.source).device;
    this.#fresh = { uid, gid, attributes: [] };
  }

  replicate(from: Place, type: Stat["type"], to: Place): Replica {
    const { system } = this.#site;
    using handle = type === "file" ? openToRead(system, ...from) : system.pin(...from);
    const stat = system.statOpen(handle);
    if (stat.type !== type) throw new EntryFailure("it changed in the restore point after the job was planned");
    const flags = type === "file" || type === "folder" ? flagsOf(system, handle) : 0;
    const source = { place: from, handle, stat, metadata: readMetadata(system, handle, stat), flags };
    const group = linkGroupOf(stat, this.#sourceDevice);
    const replica = group ? this.#makeLinked(source, to, [this.#site.links, group.key]) : this.#make(source, to);
    return flags === 0 ? replica : this.#withFlagsChecked(replica, to, flags);
  }

  /** Protection would keep the entry from being placed, so it is only tried here, to learn whether it can be given. */
  #withFlagsChecked(replica: Replica, to: Place, flags: number): Replica {
    const { system } = this.#site;
    using entry = system.pin(...to);
    const missing = flags & ~flagsOf(system, entry);
    const protection = missing & protectingFlags;
    const canProtect = protection !== 0 && protect(system, entry, protection) && unprotect(system, entry, protection);
    const isExact = missing === (canProtect ? protection : 0);
    const lost: Lost[] = isExact ? replica.lost : [...replica.lost, "flags"];
    return { ...replica, lost, protection: canProtect ? protection : undefined };
  }

  #make({ place, handle, stat, metadata, flags }: Source, to: Place): Replica {
    const { system } = this.#site;
    // Before the content: some flags are only taken by what is empty.
    const early = flags & ~protectingFlags;
    if (stat.type === "file") {
      using file = system.open(to[0], to[1], newFile);
      addFlags(system, file, early);
      this.#options.copier.copy(handle, file, stat);
      const replica = applyMetadata(system, file, "file", metadata, this.#fresh);
      this.#site.flush(file);
      if (filledHoles(stat, replica.stat)) replica.lost.push("holes");
      return replica;
    }
    if (stat.type === "folder") system.makeFolder(...to);
    else if (stat.type === "symlink") system.makeSymlink(...to, system.readLink(...place));
    else if (!system.makeSpecial(...to, stat)) throw new EntryFailure("pipes and devices can't be made on this system");
    using pinned = system.pin(...to);
    addFlags(system, pinned, early);
    const replica = applyMetadata(system, pinned, stat.type, metadata, this.#fresh);
    const groupInside = replica.stat.mode & setgid ? replica.stat.gid : process.getegid?.();
    const isPlain =
      groupInside === this.#fresh.gid && early === 0 && !metadata.attributes.some(([name]) => isAcl(name));
    return { ...replica, isPlainFolder: stat.type === "folder" && isPlain };
  }

  /** The first name of a file to be staged is also linked as `shared`, where the others find it. */
  #makeLinked(source: Source, to: Place, shared: Place): Replica {
    const { system } = this.#site;
    const joined = this.#join(source, to, shared);
    if (joined) {
      this.#options.copier.count(source.stat.size);
      return joined;
    }
    const replica = this.#make(source, to);
    try {
      const isElsewhere = (other: Site): boolean => other !== this.#site && !!system.stat(other.links, shared[1]);
      // A name on another filesystem inside the original can't be joined.
      const { sites } = this.#options;
      const isJoinable = tryLink(system, to, shared) && !system.stat(sites.main.links, unlinkableName(shared[1]));
      if (isJoinable && !sites.all().some(isElsewhere)) return replica;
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

  #join({ place, stat, metadata }: Source, to: Place, shared: Place): Replica | undefined {
    const { system } = this.#site;
    const first = system.stat(...shared);
    // The application may have written to the first name since it was placed.
    if (first?.format !== stat.format || first.size !== stat.size) return undefined;
    if (!closeEnough(system, first.times, stat.times)) return undefined;
    // A group's key is an inode number, which may have been another file's before the restore point was remounted.
    if (stat.type === "file" && this.#options.haveSameBytes?.(place, shared) === false) return undefined;
    if (!tryLink(system, shared, to)) return undefined;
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
