/** In every connection the private copy is "main", and the application's file is "live". */
import {
  closeSync,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  rmSync,
} from "node:fs";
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
const closedMeanwhile =
  "The application closed its database as Salvor opened it. Try again, or run Salvor as its user.";

function uri(file: string, query: string): string {
  return `file:${encodeQueryValue(file)}?${query}`;
}

/** Rolls a hot journal back, or folds the WAL in, so that the copy is one file from here on. */
export function recover(copy: string): void {
  using db = new DatabaseSync(uri(copy, "mode=rw"));
  db.exec("SELECT count(*) FROM sqlite_schema; PRAGMA journal_mode = DELETE");
}

/** Root in a container that drops its capabilities can't. */
function mayChangeOwners(): boolean {
  if (process.geteuid?.() !== 0) return false;
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "latin1") : "";
  const capChown = 1n;
  return (BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(status)?.[1] ?? "1"}`) & capChown) !== 0n;
}

/** SQLite gives its -wal, -shm and -journal the database's mode, but its owner only when run as root. */
function ownerCouldUseOurFiles(file: string): boolean {
  const { uid, gid, mode } = lstatSync(systemName(file));
  if ([uid, undefined].includes(process.geteuid?.()) || mayChangeOwners() || (mode & 0o006) === 0o006) return true;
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

function notOwner(file: string, what: string): SalvorError {
  const why = `belongs to user ${lstatSync(systemName(file)).uid}, whom ${what} of Salvor's would lock out`;
  return new SalvorError("Forbidden", `"${displayName(file)}" ${why}: run Salvor as that user.`);
}

function liveUri({ file, writable }: LivePath, access: "read" | "write"): string {
  const isUsable = ownerCouldUseOurFiles(file);
  const log = lstatSync(systemName(`${file}-wal`), { throwIfNoEntry: false });
  // Only a connection that may write removes the -wal and -shm that it made, or rolls back a killed writer's journal.
  // A reader leaves the application's own log for the application to fold in.
  if (writable && isUsable) return uri(file, access === "read" && log?.size ? "mode=ro" : "mode=rw");
  if (access === "write") throw notOwner(file, "a journal");
  if (isRestingWal(file)) return uri(file, "immutable=1");
  if (isUsable) return uri(file, "mode=ro");
  if (log && !existsSync(systemName(`${file}-shm`))) {
    if (log.size === 0) return uri(file, "immutable=1");
    throw notOwner(file, "a -shm file");
  }
  return uri(file, "mode=ro&readonly_shm=1");
}

/** If the application closes its database just as a reader opens it, SQLite makes a new -wal before it gives up. */
function removeOwnLog(file: string): boolean {
  const log = lstatSync(systemName(`${file}-wal`), { throwIfNoEntry: false });
  if (log?.size !== 0 || log.uid !== process.geteuid?.() || ownerCouldUseOurFiles(file)) return false;
  rmSync(systemName(`${file}-wal`));
  return true;
}

/** The last connection to close removes the -wal and -shm, and the first to read rolls a journal back. */
export function tidy(live: LivePath): void {
  using db = connect({ live }, "write");
  db.exec("SELECT count(*) FROM sqlite_schema");
}

export function connect({ copy, live }: Partial<Ends>, access: "read" | "write" = "read"): DatabaseSync {
  // An application's triggers and defaults may have strings in double quotes.
  const options = { timeout: busyMilliseconds, enableDoubleQuotedStringLiterals: access === "write" };
  const target = live && liveUri(live, access);
  const db = new DatabaseSync(copy ? uri(copy, "mode=ro") : (target ?? ""), options);
  try {
    if (copy && target) db.prepare("ATTACH ? AS live").run(target);
  } catch (error) {
    if (live && removeOwnLog(live.file)) throw new SalvorError("Conflict", closedMeanwhile);
    throw error;
  }
  if (live) requireOpenAt(live.file);
  // Until pages spill, the application can still read, and a kill leaves nothing to roll back.
  if (access === "write") db.exec(`PRAGMA ${copy ? "live" : "main"}.cache_spill = 20000`);
  else if (live) db.exec("BEGIN");
  return db;
}
