/** In every connection the private copy is "main", and the application's file is "live". */
import { closeSync, existsSync, lstatSync, openSync, readdirSync, readlinkSync, readSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName, encodeQueryValue, nameFromBytes } from "../../../contract/names.ts";
import { hasDescriptorPaths, systemName } from "../../storage/system/handle.ts";

/** Absolute paths without symlinks. */
export interface Ends {
  copy: string;
  live?: LivePath | undefined;
}

export interface LivePath {
  file: string;
  writable: boolean;
}

const busyMilliseconds = 5000;

function uri(file: string, query: string): string {
  return `file:${encodeQueryValue(file)}?${query}`;
}

/** Rolls a hot journal back, or folds the WAL in, so that the copy is one file from here on. */
export function recover(copy: string): void {
  using db = new DatabaseSync(uri(copy, "mode=rw"));
  db.exec("SELECT count(*) FROM sqlite_schema; PRAGMA journal_mode = DELETE");
}

/** SQLite gives its -wal, -shm and -journal the database's mode, but its owner only when run as root. */
function ownerCouldUseOurFiles(file: string): boolean {
  const { uid, gid, mode } = lstatSync(systemName(file));
  if ([0, uid, undefined].includes(process.geteuid?.()) || (mode & 0o006) === 0o006) return true;
  const folder = lstatSync(systemName(dirname(file)));
  return (mode & 0o060) === 0o060 && gid === (folder.mode & 0o2000 ? folder.gid : process.getegid?.());
}

/** In WAL mode, and open nowhere. Call it before SQLite has the file, since the close would drop its locks. */
function isRestingWal(file: string): boolean {
  if (existsSync(systemName(`${file}-wal`))) return false;
  const header = Buffer.alloc(20);
  const fd = openSync(systemName(file), "r");
  try {
    readSync(fd, header);
  } finally {
    closeSync(fd);
  }
  return header[18] === 2;
}

/** SQLite takes a path, so a folder on it could have become a symlink since it was checked. */
function requireOpenAt(file: string): void {
  if (!hasDescriptorPaths) return;
  const isIt = (fd: string): boolean =>
    existsSync(`/proc/self/fd/${fd}`) && nameFromBytes(readlinkSync(`/proc/self/fd/${fd}`, "buffer")) === file;
  if (readdirSync("/proc/self/fd").some(isIt)) return;
  throw new SalvorError("Conflict", `"${displayName(file)}" was moved while it was opened. Try again.`);
}

function liveUri({ file, writable }: LivePath, access: "read" | "write"): string {
  const mayAddFiles = writable && ownerCouldUseOurFiles(file);
  if (access === "read") {
    if (!isRestingWal(file)) return uri(file, "mode=ro");
    // Only a connection that may write removes the -wal and -shm that it made.
    return uri(file, mayAddFiles ? "mode=rw" : "immutable=1");
  }
  if (mayAddFiles) return uri(file, "mode=rw");
  const { uid } = lstatSync(systemName(file));
  const why = `belongs to user ${uid}, whom a journal of Salvor's would lock out: run Salvor as that user`;
  throw new SalvorError("Forbidden", `"${displayName(file)}" ${why}.`);
}

export function connect({ copy, live }: Partial<Ends>, access: "read" | "write" = "read"): DatabaseSync {
  // An application's triggers and defaults may have strings in double quotes.
  const options = { timeout: busyMilliseconds, enableDoubleQuotedStringLiterals: access === "write" };
  const target = live && liveUri(live, access);
  const db = new DatabaseSync(copy ? uri(copy, "mode=ro") : (target ?? ""), options);
  if (copy && target) db.prepare("ATTACH ? AS live").run(target);
  if (live) requireOpenAt(live.file);
  // Until pages spill, the application can still read, and a kill leaves nothing to roll back.
  if (access === "write") db.exec(`PRAGMA ${copy ? "live" : "main"}.cache_spill = 20000`);
  else if (live) db.exec("BEGIN");
  return db;
}
