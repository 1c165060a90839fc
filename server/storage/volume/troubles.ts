/** What can be wrong with the top folder of a volume, in the user's words. */
import { SalvorError } from "../../../contract/errors.ts";
import type { LocationProblem } from "../../../contract/location.ts";
import { displayName } from "../../../contract/names.ts";
import { hasCode, reasonOf } from "../system/reasons.ts";

export class FolderDown extends SalvorError {
  readonly problem: LocationProblem;

  constructor(problem: LocationProblem, message: string) {
    super("Unavailable", message);
    this.problem = problem;
  }
}

const theFolder = (path: string): string => `The folder "${displayName(path)}"`;

export function hung(path: string): FolderDown {
  const advice = "Check the server or program behind its mount. Salvor uses it again as soon as it answers.";
  return new FolderDown("hung", `${theFolder(path)} does not answer. ${advice}`);
}

export function unmounted(path: string): FolderDown {
  const advice = "Mount it again, or restart Salvor to use the folder as it is.";
  return new FolderDown("unmounted", `${theFolder(path)} is no longer mounted. ${advice}`);
}

/** `error` is from a call on the folder itself. */
export function unusable(path: string, error: unknown): FolderDown {
  if (hasCode(error, "ENOENT", "ENOTDIR"))
    return new FolderDown("gone", `${theFolder(path)} is no longer there. Mount it or put it back.`);
  const advice = hasCode(error, "EACCES", "EPERM")
    ? "Let Salvor's user read it."
    : "Check its mount, or mount it again.";
  const reason = hasCode(error, "ENOTCONN") ? "the program behind its mount has ended" : reasonOf(error);
  return new FolderDown("unreadable", `${theFolder(path)} can't be read: ${reason}. ${advice}`);
}

export function replaced(path: string): SalvorError {
  const advice = "Check that the right one is there, then try again.";
  return new SalvorError("Unavailable", `${theFolder(path)} was unmounted or replaced while in use. ${advice}`);
}

/** A backup that failed to mount looks like this, and against it nothing would ever count as lost. */
export function emptyRestorePoint(name: string): SalvorError {
  const meaning = "so it can't show what was lost or bring anything back";
  const advice = "Check that the backup is mounted or was restored there, or choose another restore point.";
  return new SalvorError("Conflict", `The restore point "${displayName(name)}" is empty, ${meaning}. ${advice}`);
}
