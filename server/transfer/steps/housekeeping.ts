/** Making, clearing and removing `.salvor/` and the job folders in it. */
import { constants, fsyncSync, writeSync } from "node:fs";
import { openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { hasCode } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { jobsFolder } from "../../storage/volume/hidden.ts";
import { files, folders, purgedPrefix, volumeLock } from "../journal/layout.ts";
import { attempt, ownerAccess } from "./metadata.ts";
import type { Where } from "./site.ts";
import { emptyFolder, measureTree, removeTree } from "./trees.ts";

const newFile = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

/** Given up when the disk is full, so that the journal can still say so, and an undo can still be recorded. */
const reserveBytes = 64 * 1024;

/** `.salvor` is no part of the user's tree, so its coming and going leaves the top folder's time alone. */
function keepingTimes(system: System, root: Handle, change: () => void, ...harmless: string[]): boolean {
  const { times } = system.statOpen(root);
  try {
    change();
  } catch (error) {
    if (hasCode(error, ...harmless)) return false;
    throw error;
  }
  attempt(() => system.setTimes(root, times));
  return true;
}

/** Whoever may write to the top of the volume may start jobs. Each job's own folder is private. */
function makeJobsFolder(system: System, root: Handle): void {
  if (!keepingTimes(system, root, () => system.makeFolder(root, jobsFolder), "EEXIST")) return;
  using jobs = openFolder(system, root, jobsFolder);
  const { uid, gid, mode } = system.statOpen(root);
  if (!attempt(() => system.setOwner(jobs, uid, gid))) attempt(() => system.setOwner(jobs, -1, gid));
  attempt(() => system.setMode(jobs, mode | ownerAccess));
  // Staged entries would inherit it.
  attempt(() => system.setAttribute(jobs, "system.posix_acl_default", undefined));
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
  attempt(() => system.setAttribute(job, "system.posix_acl_default", undefined));
  for (const name of Object.values(folders)) system.makeFolder(job, name);
  for (const name of Object.values(files)) {
    using file = system.open(job, name, newFile);
    if (name === files.reserve) writeSync(file.fd, Buffer.alloc(reserveBytes, "reserve\n"));
  }
}

/** The rename comes first, so that a crash never leaves a job with half of its kept files. */
function removeJob(system: System, { jobs, name }: { jobs: Handle; name: string }): void {
  if (!system.stat(jobs, name)) return;
  const doomed = name.startsWith(purgedPrefix) ? name : purgedPrefix + name;
  try {
    system.rename([jobs, name], [jobs, doomed]);
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
    removeTree(system, jobs, name);
  }
  fsyncSync(jobs.fd);
  removeTree(system, jobs, doomed);
}

/** Drops what was staged and never placed. A shared file that no placed name links to may be torn, so it goes too. */
function clearStaging(system: System, { job, forGood }: { job: Handle; forGood: boolean }): void {
  emptyFolder(system, job, folders.staging);
  using links = openFolder(system, job, folders.links);
  for (const { name } of system.list(links)) {
    if (forGood || system.stat(links, name)?.links === 1) system.removeFile(links, name);
  }
  if (forGood) emptyFolder(system, job, folders.incoming);
}

/** False where only the job's own folders could be synced, and its logs need a sync each. */
function syncVolume(system: System, { original, job, jobs }: Where & { jobs: Handle }): boolean {
  const whole = system.canSyncVolume(job);
  if (whole) system.syncVolume(job);
  else for (const folder of [job, jobs, original]) fsyncSync(folder.fd);
  return whole;
}

export const housekeepingTasks = {
  makeJobsFolder,
  tidyJobsFolder,
  makeJob,
  removeJob,
  clearStaging,
  syncVolume,
  measureKept: (system: System, job: Handle): number =>
    measureTree(system, job, folders.kept) + measureTree(system, job, folders.incoming),
  dropDownloads: (system: System, job: Handle): void => emptyFolder(system, job, folders.incoming),
  isNative: (system: System, _: null): boolean => system.native,
  tryLock: (system: System, file: Handle): boolean => system.tryLock(file),
};
