/** Whether a root still stands for what its user means by it. These block, so they are for worker threads. */
import { accessSync, constants, fstatSync, opendirSync, statSync } from "node:fs";
import { pathOf, systemName } from "../system/handle.ts";
import { isHidden } from "./hidden.ts";
import type { Root } from "./root.ts";
import { emptyRestorePoint, replaced, unusable } from "./troubles.ts";

function onFolder<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw unusable(path, error);
  }
}

/** A descriptor stays with its folder when that is renamed, unmounted or covered by a mount. The path does not. */
export function requireInPlace({ fd, given }: Root): void {
  if (given === undefined) return;
  const there = onFolder(given, () => statSync(systemName(given), { bigint: true }));
  try {
    const held = fstatSync(fd, { bigint: true });
    if (held.dev === there.dev && held.ino === there.ino) return;
  } catch {
    // The path works and the descriptor does not, so they differ.
  }
  throw replaced(given);
}

/** It reads no further than the first entry that counts. */
export function isEmpty(root: Root): boolean {
  return onFolder(root.given ?? root.directory, () => {
    accessSync(pathOf(root), constants.R_OK | constants.X_OK);
    using folder = opendirSync(pathOf(root));
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) {
      if (!isHidden(entry.name, true, root.isNfs)) return false;
    }
    return true;
  });
}

/** Fails unless a restore point is in place, can be read, and holds something. */
export function requireContents(restored: Root): void {
  requireInPlace(restored);
  if (isEmpty(restored)) throw emptyRestorePoint(restored.given ?? restored.directory);
}
