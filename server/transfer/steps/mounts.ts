/**
 * Other filesystems inside an original: mounts, btrfs subvolumes and quota projects. No entry can be renamed into one
 * from outside, so a job that writes there stages and keeps entries in a hidden folder at that filesystem's top.
 */
import { hash, randomUUID } from "node:crypto";
import { constants, fsyncSync, readFileSync, writeSync } from "node:fs";
import { displayName, joinPath, parentPath } from "../../../contract/names.ts";
import { FolderCursor, openFolder, openToRead } from "../../storage/system/folder-cursor.ts";
import type { Handle, OpenHandle } from "../../storage/system/handle.ts";
import { hasCode, ifReachable, isAbsent } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { innerJobFolder } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";
import { files, folders, mountsFolder } from "../journal/layout.ts";
import { defaultAcl } from "./acl.ts";
import { EntryFailure } from "./failure.ts";
import { attempt, keepingTimes } from "./metadata.ts";

/** Where a job works. */
export interface Where {
  original: Root;
  job: Handle;
  id: string;
}

interface Membership {
  mount: string;
  /** Undefined for a folder that is not there. */
  scope: string | undefined;
}

/** Tells which filesystem each folder of an original is on. */
export class MountFinder implements Disposable {
  readonly #system: System;
  readonly #cursor: FolderCursor;
  readonly #known = new Map<string, Membership>();

  constructor(system: System, original: Root) {
    this.#system = system;
    this.#cursor = new FolderCursor(system, original);
    this.#known.set("", { mount: "", scope: system.renameScope(original) });
  }

  /** The top of the filesystem that holds the folder's entries, or will once it is made. "" is the original's own. */
  mountOf(folder: string): string {
    const unknown: string[] = [];
    let known = this.#known.get(folder);
    for (let path = folder; !known; known = this.#known.get(path)) {
      unknown.push(path);
      path = parentPath(path);
    }
    for (const path of unknown.reverse()) {
      const scope: string | undefined = known.scope && this.#scopeOf(path);
      known = { mount: scope === undefined || scope === known.scope ? known.mount : path, scope };
      this.#known.set(path, known);
    }
    return known.mount;
  }

  #scopeOf(path: string): string | undefined {
    return ifReachable(() => this.#system.renameScope(this.#cursor.folder(path)));
  }

  [Symbol.dispose](): void {
    this.#cursor[Symbol.dispose]();
  }
}

/** The tops of the other filesystems on which a job has, or was about to make, a folder. */
export function listMounts(system: System, job: Handle): string[] {
  if (!system.stat(job, mountsFolder)) return [];
  using list = openFolder(system, job, mountsFolder);
  return system.list(list).flatMap(({ name }) => {
    using file = openToRead(system, list, name);
    const text = readFileSync(file.fd, "utf8");
    // One that fails its check is still being written, so its folder is not there yet.
    return hash("sha256", text) === name ? [String(JSON.parse(text))] : [];
  });
}

function ensureFolder(system: System, parent: Handle, name: string): OpenHandle {
  try {
    system.makeFolder(parent, name);
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
  return openFolder(system, parent, name);
}

/** On disk before the folder is made, so that a purge finds every one. */
function recordMount(system: System, job: Handle, mount: string): void {
  const text = JSON.stringify(mount);
  using list = ensureFolder(system, job, mountsFolder);
  using file = system.open(list, hash("sha256", text), constants.O_WRONLY | constants.O_CREAT);
  writeSync(file.fd, text, 0);
  for (const { fd } of [file, list, job]) fsyncSync(fd);
}

/** The application can guess the name, and in a folder of its own it could swap what is staged for anything. */
function requireOwnFolder(system: System, folder: Handle, path: string): void {
  const owner = system.statOpen(folder).uid;
  if (owner === process.geteuid?.()) return;
  // Some filesystems give every new file to one user, whoever makes it.
  const name = randomUUID();
  system.open(folder, name, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL)[Symbol.dispose]();
  const given = system.stat(folder, name)?.uid;
  system.removeFile(folder, name);
  if (given !== owner) throw new EntryFailure(`"${displayName(path)}" was made by another user`);
}

/** Several threads may do this at once, so each step allows for having been done. */
export function makeInnerFolder(system: System, { original, job, id }: Where, mount: string): void {
  recordMount(system, job, mount);
  using cursor = new FolderCursor(system, original);
  const top = cursor.folder(mount);
  const name = innerJobFolder(id);
  try {
    if (!system.stat(top, name)) keepingTimes(system, top, () => system.makeFolder(top, name), "EEXIST");
  } catch (error) {
    // The rest of the original may well be writable.
    if (hasCode(error, "EROFS")) throw new EntryFailure(`"${displayName(mount)}" is mounted read-only`);
    throw error;
  }
  using folder = openFolder(system, top, name);
  // Staged entries would inherit it.
  attempt(() => system.setAttribute(folder, defaultAcl, undefined));
  requireOwnFolder(system, folder, joinPath(mount, name));
  system.open(folder, files.witness, constants.O_WRONLY | constants.O_CREAT)[Symbol.dispose]();
  for (const inner of [folders.staging, folders.links, folders.kept])
    ensureFolder(system, folder, inner)[Symbol.dispose]();
}

/** Undefined when that filesystem is not mounted, or the job's folder is gone from it. */
export function openInnerFolder(system: System, { original, id }: Where, mount: string): OpenHandle | undefined {
  using cursor = new FolderCursor(system, original);
  try {
    return openFolder(system, cursor.folder(mount), innerJobFolder(id));
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

/** Calls `use` on the job's own folder, and on each of its folders on other filesystems that is in reach. */
export function eachJobFolder(system: System, where: Where, use: (folder: Handle, mount: string) => void): void {
  use(where.job, "");
  for (const mount of listMounts(system, where.job)) {
    using folder = openInnerFolder(system, where, mount);
    if (folder) use(folder, mount);
  }
}
