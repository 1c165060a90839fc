/** Reads the kernel's own structures: `struct statx` and `struct linux_dirent64`, alike on every architecture. */
import { constants } from "node:fs";
import { nameFromBytes } from "../../../contract/names.ts";
import { protectingFlags } from "./flags.ts";
import { entryName, type Handle } from "./handle.ts";
import { check, errors, lastError, libc, systemError } from "./libc.ts";
import { AT_SYMLINK_NOFOLLOW } from "./native-attributes.ts";
import { type Stat, typeOfFormat } from "./stat.ts";
import type { Listed } from "./system.ts";

const AT_NO_AUTOMOUNT = 0x800;
const AT_EMPTY_PATH = 0x1000;
export const STATX_BASIC_STATS = 0x7ff;
export const statxFlags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT;
const STATX_ATTR_MOUNT_ROOT = 0x2000;
const DT_UNKNOWN = 0;
const DT_DIR = 4;

const statx = new Uint8Array(256);
const fields = new DataView(statx.buffer);
const u32 = (offset: number): number => fields.getUint32(offset, true);
const i64 = (offset: number): number => fields.getInt32(offset + 4, true) * 2 ** 32 + u32(offset);

/** As makedev(3) packs the 12 bits of a major number and the 20 of a minor one. */
function deviceAt(offset: number): number {
  const minor = u32(offset + 4);
  return (minor & 0xff) + u32(offset) * 256 + (minor >>> 8) * 2 ** 20;
}

function readStat(): Stat {
  const mode = fields.getUint16(28, true);
  const format = mode & constants.S_IFMT;
  return {
    type: typeOfFormat(format),
    format,
    mode: mode & 0o7777,
    uid: u32(20),
    gid: u32(24),
    size: i64(40),
    allocated: i64(48) * 512,
    links: u32(16),
    inode: String(u32(36) === 0 ? u32(32) : fields.getBigUint64(32, true)),
    device: deviceAt(136),
    deviceNumber: deviceAt(128),
    times: [i64(64), u32(72), i64(112), u32(120)],
    changed: (i64(96) * 1e6 + Math.floor(u32(104) / 1000)) / 1000,
    isProtected: (u32(8) & protectingFlags) !== 0,
    isMountPoint: (u32(8) & STATX_ATTR_MOUNT_ROOT) !== 0,
  };
}

export function statIn(folder: Handle, name: string): Stat | undefined {
  if (libc.statx(folder.fd, entryName(name), statxFlags, STATX_BASIC_STATS, statx) === 0) return readStat();
  if (lastError() === errors.ENOENT) return undefined;
  throw systemError("statx");
}

export function statOpen(handle: Handle): Stat {
  check(libc.statx(handle.fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS, statx), "statx");
  return readStat();
}

const dirents = Buffer.allocUnsafeSlow(128 * 1024);

/** Reads from the descriptor's position, so give it one that nobody else reads. */
export function readFolder(folder: Handle): Listed[] {
  const listed: Listed[] = [];
  const fill = (): number => check(libc.getdents(folder.fd, dirents, dirents.length), "getdents");
  for (let length = fill(); length > 0; length = fill()) {
    for (let at = 0; at < length; at += dirents.readUInt16LE(at + 16)) {
      const start = at + 19;
      let end = start;
      let bits = 0;
      for (; dirents[end] !== 0; end++) bits |= dirents[end] ?? 0;
      const name = bits < 0x80 ? dirents.toString("latin1", start, end) : nameFromBytes(dirents.subarray(start, end));
      if (name === "." || name === "..") continue;
      const type = dirents[at + 18];
      listed.push({ name, isFolder: type === DT_UNKNOWN ? statIn(folder, name)?.type === "folder" : type === DT_DIR });
    }
  }
  return listed;
}
