/** Making, clearing and removing `.salvor/` and the job folders in it. */
import { constants, fsyncSync, writeSync } from "node:fs";
import { joinPath } from "../../../contract/names.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { isFull } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { innerJobFolder, jobsFolder } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";
import { files, folders, purgedPrefix, volumeLock } from "../journal/layout.ts";
import { defaultAcl } from "./acl.ts";
import { attempt, keepingTimes, ownerAccess } from "./metadata.ts";
import { eachJobFolder, listMounts, type Where } from "./mounts.ts";
import { emptyFolder, measureTree, removeTree } from "./trees.ts";

const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

/** Given up when the disk is full, so that the journal can still say so, and an undo can still be recorded. */
const reserveBytes = 64 * 1024;

/** Whoever may write to the top of the volume may start jobs. Each job's own folder is private. */
function makeJobsFolder(system: System, root: Handle): void {
  if (!keepingTimes(system, root, () => system.makeFolder(root, jobsFolder), "EEXIST")) return;
  using jobs = openFolder(system, root, jobsFolder);
  const { uid, gid, mode } = system.statOpen(root);
  if (!attempt(() => system.setOwner(jobs, uid, gid))) attempt(() => system.setOwner(jobs, -1, gid));
  attempt(() => system.setMode(jobs, mode | ownerAccess));
  // Staged entries would inherit it.
  attempt(() => system.setAttribute(jobs, defaultAcl, undefined));
}

/** Removes `.salvor` if only the lock, which the caller holds, is left in it. */
function tidyJobsFolder(system: System, { root, jobs }: { root: Handle; jobs: Handle }): void {
  if (system.list(jobs).some(({ name }) => name !== volumeLock)) return;
  removeTree(system, jobs, volumeLock);
  // NFS keeps a removed file under another name while it is open.
  keepingTimes(
    system,
    root,
    () => system.removeFolder(root, jobsFolder),
    "ENOTEMPTY",
    "EEXIST",
    "ENOENT",
    "EPERM",
    "EACCES",
  );
}

function makeJob(system: System, { jobs, id }: { jobs: Handle; id: string }): void {
  system.makeFolder(jobs, id);
  using job = openFolder(system, jobs, id);
  attempt(() => system.setAttribute(job, defaultAcl, undefined));
  for (const name of Object.values(folders)) system.makeFolder(job, name);
  for (const name of Object.values(files)) {
    using file = system.open(job, name, newFile);
    if (name === files.reserve) writeSync(file.fd, Buffer.alloc(reserveBytes, "reserve\n"));
  }
}

/** Whatever is not in reach stays behind: its filesystem is not mounted, or the job's folder is damaged. */
function removeInnerFolders(system: System, original: Root, jobs: Handle, name: string): void {
  if (system.stat(jobs, name)?.type !== "folder") return;
  const inner = innerJobFolder(name.replace(purgedPrefix, ""));
  using job = openFolder(system, jobs, name);
  using cursor = new FolderCursor(system, original);
  for (const mount of listMounts(system, job)) {
    if (!cursor.stat(joinPath(mount, inner))) continue;
    const top = cursor.folder(mount);
    keepingTimes(system, top, () => removeTree(system, top, inner), "EROFS");
  }
}

/** The rename comes first, so that a crash never leaves a job with half of its kept files. */
function removeJob(system: System, { original, jobs, name }: { original?: Root; jobs: Handle; name: string }): void {
  if (!system.stat(jobs, name)) return;
  let current = name.startsWith(purgedPrefix) ? name : purgedPrefix + name;
  try {
    system.rename([jobs, name], [jobs, current]);
  } catch (error) {
    if (!isFull(error)) throw error;
    current = name;
  }
  fsyncSync(jobs.fd);
  if (original) removeInnerFolders(system, original, jobs, current);
  removeTree(system, jobs, current);
}

/** Drops what was staged and never placed. A shared file that no placed name links to may be torn, so it goes too. */
function clearStaging(system: System, { forGood, ...where }: Where & { forGood: boolean }): void {
  eachJobFolder(system, where, (folder) => {
    // A crash can leave a folder on another filesystem half made.
    if (!system.stat(folder, folders.kept)) return;
    emptyFolder(system, folder, folders.staging);
    using links = openFolder(system, folder, folders.links);
    for (const { name } of system.list(links)) {
      if (forGood || system.stat(links, name)?.links === 1) removeTree(system, links, name);
    }
  });
  if (forGood) emptyFolder(system, where.job, folders.incoming);
}

/** False where only the job's own folders could be synced, and its logs need a sync each. */
function syncVolume(system: System, { jobs, ...where }: Where & { jobs: Handle }): boolean {
  using cursor = new FolderCursor(system, where.original);
  eachJobFolder(system, where, (folder, mount) => {
    if (system.canSyncVolume(folder)) system.syncVolume(folder);
    else for (const { fd } of [folder, ...(mount === "" ? [jobs] : []), cursor.folder(mount)]) fsyncSync(fd);
  });
  return system.canSyncVolume(where.job);
}

function measureKept(system: System, where: Where): number {
  let bytes = measureTree(system, where.job, folders.incoming);
  eachJobFolder(system, where, (folder) => {
    bytes += measureTree(system, folder, folders.kept);
  });
  return bytes;
}

function findFullest(system: System, where: Where): { mount: string; freeBytes: number } {
  let fullest = { mount: "", freeBytes: Infinity };
  eachJobFolder(system, where, (folder, mount) => {
    const { freeBytes } = system.space(folder);
    if (freeBytes < fullest.freeBytes) fullest = { mount, freeBytes };
  });
  return fullest;
}

export const housekeepingTasks = {
  findFullest,
  makeJobsFolder,
  tidyJobsFolder,
  makeJob,
  removeJob,
  clearStaging,
  syncVolume,
  measureKept,
  dropDownloads: (system: System, job: Handle): void => emptyFolder(system, job, folders.incoming),
  isNative: (system: System, _: null): boolean => system.native,
  tryLock: (system: System, { file, isShared }: { file: Handle; isShared: boolean }): boolean =>
    system.tryLock(file, isShared),
};
