/** A folder's time, and a mode or a flag that would keep the job out, are set after the last write. */
import { fsyncSync } from "node:fs";
import { inodeFlags } from "../../storage/system/flags.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { hasCode, isAbsent, isDenied } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { keepsJobOut } from "../journal/fates.ts";
import type { Closing } from "../journal/records.ts";
import { isAsMade, isSameEntry } from "./fingerprint.ts";
import { protect, unprotect } from "./flags.ts";
import { attempt, ownerAccess } from "./metadata.ts";
import type { Where } from "./mounts.ts";
import { type Site, Sites } from "./site.ts";

interface ClosingInput extends Where {
  closings: Closing[];
  witnesses: string[] | undefined;
}

function isMeant(site: Site, stat: Stat, { inode, made, flags = 0 }: Closing): boolean {
  // An immutable file that has changed has had its flag lifted, so the flag is no longer the job's to lift or set.
  if (made) return (flags & inodeFlags.immutable ? isAsMade : isSameEntry)(site, stat, { type: "file", made });
  return stat.type === "folder" && (stat.inode === inode || !site.trustsInode(stat));
}

/** Does nothing if the application has removed or replaced the entry. */
function withEntry(site: Site, closing: Closing, use: (entry: Handle, stat: Stat) => void): void {
  try {
    using entry = site.system.pin(...site.original.place(closing.path));
    const stat = site.system.statOpen(entry);
    if (isMeant(site, stat, closing)) use(entry, stat);
  } catch (error) {
    // A read-only mount inside the original has had nothing written into it.
    if (!isAbsent(error) && !isDenied(error) && !hasCode(error, "EROFS")) throw error;
  }
}

export function openUp(site: Site, closing: Closing): void {
  if (!keepsJobOut(closing)) return;
  withEntry(site, closing, (entry, { mode }) => {
    if (closing.flags) unprotect(site.system, entry, closing.flags);
    if (mode === closing.mode) attempt(() => site.system.setMode(entry, mode | ownerAccess));
  });
}

export function closeUp(site: Site, closing: Closing): void {
  const { path, mode, times, flags } = closing;
  withEntry(site, closing, (entry, stat) => {
    if (times) attempt(() => site.system.setTimes(entry, times));
    using flushable = stat.type === "folder" ? site.openToFlush(path) : undefined;
    // Any other mode is the application's choice.
    if (mode !== undefined && stat.mode === (mode | ownerAccess)) attempt(() => site.system.setMode(entry, mode));
    if (flags) protect(site.system, entry, flags);
    if (flushable) fsyncSync(flushable.fd);
  });
}

/** Parents first. */
export function openFolders(system: System, { closings, witnesses, ...where }: ClosingInput): void {
  using sites = new Sites(system, where, witnesses);
  for (const closing of closings) openUp(sites.main, closing);
}

/** Takes them parents first, and closes them children first. */
export function closeFolders(system: System, { closings, witnesses, ...where }: ClosingInput): void {
  using sites = new Sites(system, where, witnesses);
  for (const closing of closings.toReversed()) closeUp(sites.main, closing);
}
