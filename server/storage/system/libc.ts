/** The C library's calls that Node lacks, through koffi. Loading this file fails where one of them is missing. */
import { constants } from "node:os";
import { getSystemErrorName } from "node:util";
import koffi from "koffi";

type Text = string | Buffer;
type Bytes = Uint8Array | BigInt64Array | null;

const library = koffi.load(null);

function bind<Arguments extends unknown[]>(definition: string): (...values: Arguments) => number {
  return library.func(definition);
}

// syscall, ioctl and fcntl are variadic. On Linux, x64 and arm64 pass such arguments as they do fixed ones.
if (process.arch !== "x64" && process.arch !== "arm64") throw new Error(`No system call table for ${process.arch}`);

export const libc = {
  openat: bind<[number, Text, number, number]>("int openat(int, const char *, int, uint32_t)"),
  getdents: bind<[number, Bytes, number]>("long getdents64(int, void *, size_t)"),
  statx: bind<[number, Text, number, number, Bytes]>("int statx(int, const char *, int, uint32_t, void *)"),
  mknodat: bind<[number, Text, number, number]>("int mknodat(int, const char *, uint32_t, uint64_t)"),
  renameat2: bind<[number, Text, number, Text, number]>(
    "int renameat2(int, const char *, int, const char *, uint32_t)",
  ),
  futimens: bind<[number, Bytes]>("int futimens(int, const void *)"),
  utimensat: bind<[number, Text, Bytes, number]>("int utimensat(int, const char *, const void *, int)"),
  listxattr: bind<[Text, Bytes, number]>("long listxattr(const char *, void *, size_t)"),
  llistxattr: bind<[Text, Bytes, number]>("long llistxattr(const char *, void *, size_t)"),
  flistxattr: bind<[number, Bytes, number]>("long flistxattr(int, void *, size_t)"),
  /** Call it with `listxattratNumber` first. The C library has no wrapper yet. */
  listxattrat: bind<[number, number, Text, number, Bytes, number]>(
    "long syscall(long, long, const char *, long, void *, size_t)",
  ),
  getxattr: bind<[Text, Text, Bytes, number]>("long getxattr(const char *, const char *, void *, size_t)"),
  setxattr: bind<[Text, Text, Bytes, number, number]>(
    "int setxattr(const char *, const char *, const void *, size_t, int)",
  ),
  removexattr: bind<[Text, Text]>("int removexattr(const char *, const char *)"),
  ioctl: bind<[number, number, number]>("int ioctl(int, unsigned long, long)"),
  ioctlWithBuffer: bind<[number, number, Bytes]>("int ioctl(int, unsigned long, void *)"),
  fcntl: bind<[number, number, Bytes]>("int fcntl(int, int, void *)"),
  lseek: bind<[number, number, number]>("int64_t lseek(int, int64_t, int)"),
  copyFileRange: bind<[number, Bytes, number, Bytes, number, number]>(
    "long copy_file_range(int, void *, int, void *, size_t, uint32_t)",
  ),
  sendfile: bind<[number, number, Bytes, number]>("long sendfile(int, int, void *, size_t)"),
  syncFileRange: bind<[number, number, number, number]>("int sync_file_range(int, int64_t, int64_t, uint32_t)"),
  syncfs: bind<[number]>("int syncfs(int)"),
};

/** The same calls, taking memory by its address. */
export const byAddress = {
  statx: bind<[number, number, number, number, number]>("int statx(int, uintptr_t, int, uint32_t, uintptr_t)"),
  listxattrat: bind<[number, number, number, number, number, number]>(
    "long syscall(long, long, uintptr_t, long, uintptr_t, size_t)",
  ),
};

/** Good for as long as the view lives. It must have a buffer of its own, which the collector never moves. */
export function addressOf(view: Uint8Array | Int32Array): number {
  return Number(koffi.address(view));
}

/** The same on every architecture. From Linux 6.13. */
export const listxattratNumber = 465;

export const errors = constants.errno;

export function lastError(): number {
  return koffi.errno();
}

const EDQUOT = 122;

/** The last call's error, shaped like those of node:fs. */
export function systemError(call: string): Error {
  const errno = lastError();
  const code = errno === EDQUOT ? "EDQUOT" : getSystemErrorName(-errno);
  return Object.assign(new Error(`${code}: ${call} failed`), { code, errno: -errno });
}

export function check(result: number, call: string): number {
  if (result < 0) throw systemError(call);
  return result;
}
