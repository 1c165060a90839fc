import { SalvorError } from "../../../contract/errors.ts";
import { displayName, pathNames } from "../../../contract/names.ts";

/** Where jobs keep their journals and files, at the top of a volume. */
export const jobsFolder = ".salvor";

/** A job's folder on another filesystem inside the volume. It lies at that filesystem's top, which may be at any depth. */
export function innerJobFolder(id: string): string {
  return `${jobsFolder}-${id}`;
}

// In any case, because a case-insensitive filesystem would open it by any.
const hiddenAtTop = /^(\.salvor|lost\+found)$/iu;
const hiddenAnywhere = /^\.salvor-\d{8}-\d{6}-[0-9a-f]{6}$/iu;
const hiddenOnNfs = /^(\.snapshot|\.nfs[0-9a-f]{16,})$/;

/** Entries that belong to Salvor or the filesystem. They are never listed, compared, served or restored. */
export function isHidden(name: string, atTop: boolean, isNfs: boolean): boolean {
  return (atTop && hiddenAtTop.test(name)) || hiddenAnywhere.test(name) || (isNfs && hiddenOnNfs.test(name));
}

export function requireVisible(path: string, isNfs: boolean): void {
  if (pathNames(path).some((name, depth) => isHidden(name, depth === 0, isNfs))) {
    const message = `"${displayName(path)}" is reserved for Salvor or the filesystem: choose another path.`;
    throw new SalvorError("NotFound", message);
  }
}
