import { closeSync, constants, openSync } from "node:fs";
import { type Handle, pathOf } from "./handle.ts";
import { check, libc } from "./libc.ts";

const FS_IOC_GETFLAGS = 0x80086601;
const FS_IOC_SETFLAGS = 0x40086602;
const FS_IOC_FSGETXATTR = 0x801c581f;
const FS_XFLAG_PROJINHERIT = 0x200;

/** Room for `struct fsxattr`. The flags use its first word. */
const words = new Uint32Array(7);
const bytes = new Uint8Array(words.buffer);

/** An ioctl needs a descriptor that was opened for reading or writing, which a pinned one is not. */
function withDescriptor<T>(handle: Handle, use: (fd: number) => T): T {
  if (!handle.pinned) return use(handle.fd);
  const fd = openSync(pathOf(handle), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

function ioctl(handle: Handle, request: number): number {
  return withDescriptor(handle, (fd) => libc.ioctlWithBuffer(fd, request, bytes));
}

export function readFlags(handle: Handle): number | undefined {
  return ioctl(handle, FS_IOC_GETFLAGS) === 0 ? words[0] : undefined;
}

export function setFlags(handle: Handle, flags: number): void {
  words.fill(0)[0] = flags;
  // The error's number must be read before the descriptor is closed.
  withDescriptor(handle, (fd) => check(libc.ioctlWithBuffer(fd, FS_IOC_SETFLAGS, bytes), "chattr"));
}

/** The quota project that a folder demands of its entries, if it does. */
export function projectOf(folder: Handle): number | undefined {
  return ioctl(folder, FS_IOC_FSGETXATTR) === 0 && (words[0] ?? 0) & FS_XFLAG_PROJINHERIT ? words[3] : undefined;
}
