/**
 * Locks that the kernel lets go of when their process dies, so that a crash blocks nobody. The native path takes an
 * open file description lock. The portable path has SQLite take a POSIX lock on the same empty file. They conflict.
 */
import { closeSync, constants, fchmodSync, lstatSync, openSync } from "node:fs";
import { lstat } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { hasCode } from "../storage/system/reasons.ts";
import type { Directory } from "./journal/directory.ts";
import type { TransferPool } from "./pool.ts";

/** Any user who can reach the folder must be able to take the lock. */
const lockMode = 0o666;
const SQLITE_BUSY = 5;

function createIfAbsent(path: string | Buffer): void {
  try {
    // Without a pause before the close, which would drop a POSIX lock that this process took meanwhile.
    const fd = openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL, lockMode);
    try {
      fchmodSync(fd, lockMode);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    if (!hasCode(error, "EEXIST", "EPERM")) throw error;
  }
}

async function lockNatively(
  pool: TransferPool,
  folder: Directory,
  name: string,
  isShared: boolean,
): Promise<AsyncDisposable | undefined> {
  await using held = new AsyncDisposableStack();
  const file = held.use(await folder.openFile(name, constants.O_RDWR));
  if (!(await pool.run("tryLock", { file: { fd: file.fd, path: name, pinned: false }, isShared }))) return undefined;
  // The last holder may have removed the file, and then a lock on it keeps nobody out.
  return (await file.stat()).ino === (await lstat(folder.path(name))).ino ? held.move() : undefined;
}

async function lockPortably(folder: Directory, name: string, isShared: boolean): Promise<AsyncDisposable | undefined> {
  const { DatabaseSync } = await import("node:sqlite");
  await using held = new AsyncDisposableStack();
  const path = String(folder.path(name));
  const before = lstatSync(path);
  if (!before.isFile()) throw new Error(`${name} is not a file`);
  try {
    const database = held.use(new DatabaseSync(new URL("?mode=rw", pathToFileURL(path))));
    database.exec(isShared ? "BEGIN; SELECT 1 FROM sqlite_schema" : "PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    if (error instanceof Error && "errcode" in error && error.errcode === SQLITE_BUSY) return undefined;
    lstatSync(path);
    throw error;
  }
  return lstatSync(path).ino === before.ino ? held.move() : undefined;
}

/** Undefined when someone else holds the lock. Fails with ENOENT when the file or its folder is being removed. */
export async function tryLock(
  pool: TransferPool,
  folder: Directory,
  name: string,
  { isShared = false } = {},
): Promise<AsyncDisposable | undefined> {
  const native = await pool.run("isNative", null);
  if (!(await lstat(folder.path(name)).catch(() => undefined))) createIfAbsent(folder.path(name));
  return native ? lockNatively(pool, folder, name, isShared) : lockPortably(folder, name, isShared);
}
