import { constants } from "node:fs";
import { filesystemsSyncedWhole } from "./filesystems.ts";
import { entryName, type Handle, hasDescriptorPaths, OpenHandle, type Place, pathOf } from "./handle.ts";
import { check, errors, lastError, libc, systemError } from "./libc.ts";
import { hasAttributes, readAttributes, setAttribute } from "./native-attributes.ts";
import { projectOf, readFlags, setFlags } from "./native-flags.ts";
import { readFolder, statIn, statOpen } from "./native-reading.ts";
import { siftFolders } from "./native-sifting.ts";
import { O_NOATIME, O_PATH, PortableSystem } from "./portable.ts";
import type { Stat, Times } from "./stat.ts";
import type { Listed, Sifted } from "./system.ts";

const AT_FDCWD = -100;
const O_CLOEXEC = 0o2000000;
const RENAME_NOREPLACE = 1;
const RENAME_EXCHANGE = 2;
const FICLONE = 0x40049409;
const SEEK_SET = 0;
const SEEK_DATA = 3;
const SEEK_HOLE = 4;
const SYNC_FILE_RANGE_WAIT_BEFORE = 1;
const SYNC_FILE_RANGE_WRITE = 2;
const F_OFD_SETLK = 37;

/** `struct flock` for a write lock on the whole file. */
const wholeFileLock = Uint8Array.from({ length: 32 }, (_, index) => (index === 0 ? 1 : 0));
/** The same for a read lock, whose type is 0. */
const sharedFileLock = new Uint8Array(32);

const lacking = new Set([errors.EINVAL, errors.ENOSYS, errors.ENOTSUP]);

/** The system calls on Linux, with everything that Node lacks. */
export class NativeSystem extends PortableSystem {
  override readonly native = true;
  readonly #pair = new BigInt64Array(2);
  readonly #second = this.#pair.subarray(1);
  readonly #times = new BigInt64Array(4);

  constructor() {
    super();
    if (!hasDescriptorPaths) throw new Error("/proc is not mounted");
  }

  override open(folder: Handle, name: string, flags: number, mode = 0o600): OpenHandle {
    const fd = libc.openat(folder.fd, entryName(name), flags | constants.O_NOFOLLOW | O_CLOEXEC, mode);
    if (fd >= 0) return new OpenHandle(fd, name, (flags & O_PATH) !== 0);
    if (lastError() === errors.EPERM && flags & O_NOATIME) return this.open(folder, name, flags & ~O_NOATIME, mode);
    throw systemError("open");
  }

  override pin(folder: Handle, name: string): OpenHandle {
    return this.open(folder, name, O_PATH);
  }

  override list(folder: Handle): Listed[] {
    using own = this.open(folder, ".", constants.O_DIRECTORY | O_NOATIME);
    return readFolder(own);
  }

  override sift(one: Handle, other: Handle, withOtherOnly: boolean): Sifted | undefined {
    using first = this.open(one, ".", constants.O_DIRECTORY | O_NOATIME);
    using second = this.open(other, ".", constants.O_DIRECTORY | O_NOATIME);
    return siftFolders(first, second, withOtherOnly);
  }

  override stat = statIn;
  override statOpen = statOpen;
  override hasAttributes = hasAttributes;
  override attributes = readAttributes;
  override setAttribute = setAttribute;
  override flags = readFlags;
  override setFlags = setFlags;

  override renameScope(folder: Handle): string {
    return `${super.renameScope(folder)} ${projectOf(folder)}`;
  }

  override makeSpecial(folder: Handle, name: string, like: Stat): boolean {
    check(libc.mknodat(folder.fd, entryName(name), like.format | 0o600, like.deviceNumber), "mknod");
    return true;
  }

  #renameWith(flags: number, [from, fromName]: Place, [to, toName]: Place): boolean {
    if (libc.renameat2(from.fd, entryName(fromName), to.fd, entryName(toName), flags) === 0) return true;
    if (lacking.has(lastError())) return false;
    throw systemError("rename");
  }

  override renameNew(from: Place, to: Place): boolean {
    return this.#renameWith(RENAME_NOREPLACE, from, to);
  }

  override exchange(one: Place, other: Place): boolean {
    return this.#renameWith(RENAME_EXCHANGE, one, other);
  }

  override setTimes(handle: Handle, times: Times): void {
    for (let index = 0; index < times.length; index++) this.#times[index] = BigInt(times[index] ?? 0);
    const result = handle.pinned
      ? libc.utimensat(AT_FDCWD, pathOf(handle), this.#times, 0)
      : libc.futimens(handle.fd, this.#times);
    check(result, "utimens");
  }

  override reflink(from: Handle, to: Handle): boolean {
    return libc.ioctl(to.fd, FICLONE, from.fd) === 0;
  }

  override copyInKernel(from: Handle, to: Handle, offset: number, length: number): number | undefined {
    this.#pair.fill(BigInt(offset));
    let count = libc.copyFileRange(from.fd, this.#pair, to.fd, this.#second, length, 0);
    if (count < 0 && (lastError() === errors.EXDEV || lacking.has(lastError()))) {
      check(libc.lseek(to.fd, offset, SEEK_SET), "seek");
      count = libc.sendfile(to.fd, from.fd, this.#pair, length);
    }
    return count < 0 && lacking.has(lastError()) ? undefined : check(count, "copy");
  }

  override nextData(file: Handle, offset: number, size: number): [number, number] | undefined {
    const start = libc.lseek(file.fd, offset, SEEK_DATA);
    if (start < 0) return lastError() === errors.ENXIO ? [size, size] : undefined;
    return [Math.min(start, size), Math.min(check(libc.lseek(file.fd, start, SEEK_HOLE), "seek"), size)];
  }

  override writeBack(file: Handle, offset: number, length: number, settled: number): void {
    const run = (start: number, count: number, flags: number): void => {
      if (libc.syncFileRange(file.fd, start, count, flags) < 0 && !lacking.has(lastError())) throw systemError("write");
    };
    run(offset, length, SYNC_FILE_RANGE_WRITE);
    if (settled > 0) run(0, settled, SYNC_FILE_RANGE_WAIT_BEFORE);
  }

  override canSyncVolume(folder: Handle): boolean {
    return filesystemsSyncedWhole.has(this.space(folder).magic);
  }

  override syncVolume(folder: Handle): void {
    check(libc.syncfs(folder.fd), "syncfs");
  }

  override tryLock(file: Handle, isShared: boolean): boolean {
    if (libc.fcntl(file.fd, F_OFD_SETLK, isShared ? sharedFileLock : wholeFileLock) === 0) return true;
    if (lastError() === errors.EAGAIN || lastError() === errors.EACCES) return false;
    throw systemError("lock");
  }
}
