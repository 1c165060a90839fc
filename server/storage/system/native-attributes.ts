import { statfsSync } from "node:fs";
import { nameFromBytes } from "../../../contract/names.ts";
import { filesystems } from "./filesystems.ts";
import { entryName, type Handle, pathIn, pathOf, systemName } from "./handle.ts";
import { check, errors, lastError, libc, listxattratNumber, systemError } from "./libc.ts";
import type { Attributes } from "./system.ts";

export const AT_SYMLINK_NOFOLLOW = 0x100;
const AT_FDCWD = -100;

/** The kernel's limit for a value, and for a list of names. */
const buffer = Buffer.allocUnsafeSlow(65_536);

/** A label belongs to the mount. The clone's differs from the original's, and would lock the application out. */
const seLinuxLabel = "security.selinux";

// An old kernel answers ENOSYS, and a seccomp profile that doesn't know the call may answer EPERM.
export const hasListAt = libc.listxattrat(listxattratNumber, AT_FDCWD, "/", 0, null, 0) >= 0;

/** Some FUSE filesystems, such as rclone's, answer every call about attributes with EIO, where they mean ENOTSUP. */
function hasNoSupport(error: number, handle: Handle): boolean {
  if (error !== errors.EIO) return error === errors.ENOTSUP;
  const path = pathOf(handle);
  if (statfsSync(path).type !== filesystems.fuse) return false;
  return libc.getxattr(path, "user.salvor", buffer, 0) < 0 && lastError() !== errors.ENODATA;
}

/** Throws the error of the call just made, unless it means that the filesystem has no attributes. */
function requireNoSupport(call: string, handle: Handle): void {
  const [number, error] = [lastError(), systemError(call)];
  if (!hasNoSupport(number, handle)) throw error;
}

function namesInBuffer(length: number, handle: Handle): string[] {
  if (length < 0) requireNoSupport("listxattr", handle);
  if (length <= 0) return [];
  return nameFromBytes(buffer.subarray(0, length - 1))
    .split("\0")
    .filter((name) => name !== seLinuxLabel)
    .sort();
}

export function hasAttributes(folder: Handle, name: string): boolean {
  const list = (into: Buffer | null): number =>
    hasListAt
      ? libc.listxattrat(listxattratNumber, folder.fd, entryName(name), AT_SYMLINK_NOFOLLOW, into, into?.length ?? 0)
      : libc.llistxattr(pathIn(folder, name), into, into?.length ?? 0);
  // Asking for the length alone spares the kernel a buffer, and most files have none.
  return list(null) !== 0 && namesInBuffer(list(buffer), folder).length > 0;
}

export function readAttributes(handle: Handle): Attributes {
  if (!handle.pinned && libc.flistxattr(handle.fd, null, 0) === 0) return [];
  const path = pathOf(handle);
  return namesInBuffer(libc.listxattr(path, buffer, buffer.length), handle).map((name) => {
    const length = check(libc.getxattr(path, systemName(name), buffer, buffer.length), "getxattr");
    return [name, buffer.toString("base64", 0, length)];
  });
}

export function setAttribute(handle: Handle, name: string, value: string | undefined): void {
  if (value !== undefined) {
    const bytes = Buffer.from(value, "base64");
    if (libc.setxattr(pathOf(handle), systemName(name), bytes, bytes.length, 0) === 0) return;
    requireNoSupport("setxattr", handle);
    throw Object.assign(new Error("The filesystem has no extended attributes."), { code: "ENOTSUP" });
  } else if (libc.removexattr(pathOf(handle), systemName(name)) < 0) {
    if (lastError() !== errors.ENODATA) requireNoSupport("removexattr", handle);
  }
}
