/** A folder's time, and a mode that would keep the job out, are set after the last write into it. */
import type { Handle } from "../../storage/system/handle.ts";
import { isAbsent, isDenied } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import type { Closing } from "../journal/records.ts";
import { attempt, ownerAccess } from "./metadata.ts";
import { Site, type Where } from "./site.ts";

/** Does nothing if the application has removed or replaced the folder. */
function withFolder(site: Site, { path, inode }: Closing, use: (folder: Handle, stat: Stat) => void): void {
  try {
    using folder = site.system.pin(...site.original.place(path));
    const stat = site.system.statOpen(folder);
    if (stat.type === "folder" && stat.inode === inode) use(folder, stat);
  } catch (error) {
    if (!isAbsent(error) && !isDenied(error)) throw error;
  }
}

export function openUp(site: Site, closing: Closing): void {
  if (closing.mode === undefined) return;
  withFolder(site, closing, (folder, { mode }) => {
    if (mode === closing.mode) attempt(() => site.system.setMode(folder, mode | ownerAccess));
  });
}

export function closeUp(site: Site, closing: Closing): void {
  const { path, mode, times } = closing;
  withFolder(site, closing, (folder, stat) => {
    if (times) attempt(() => site.system.setTimes(folder, times));
    using flushable = site.openToFlush(path);
    // Any other mode is the application's choice.
    if (mode !== undefined && stat.mode === (mode | ownerAccess)) attempt(() => site.system.setMode(folder, mode));
    if (flushable) site.flush(flushable);
  });
}

/** Parents first. */
export function openFolders(system: System, { closings, ...where }: Where & { closings: Closing[] }): void {
  using site = new Site(system, where);
  for (const closing of closings) openUp(site, closing);
}

/** Takes them parents first, and closes them children first. */
export function closeFolders(system: System, { closings, ...where }: Where & { closings: Closing[] }): void {
  using site = new Site(system, where);
  for (const closing of closings.toReversed()) closeUp(site, closing);
}
