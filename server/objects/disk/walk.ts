/** Lists keys in S3's order. It reads only the folders that the page touches, and runs in a worker thread. */
import { SalvorError } from "../../../contract/errors.ts";
import { displayName, isWithin } from "../../../contract/names.ts";
import { FolderCursor } from "../../storage/system/folder-cursor.ts";
import { isDenied, reasonOf } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import type { Root } from "../../storage/volume/root.ts";
import type { KeyRange } from "../catalog.ts";
import { flawOf, inBytes, pathOfKey, rolledUp } from "../keys.ts";
import { type Facts, factsOf, holdsObjects, unlessAbsent, visibleIn } from "./reading.ts";

export interface Walk extends KeyRange {
  root: Root;
  /** What the caller may see. `[""]` is all. */
  folders: string[];
  /** A folder that holds something does not count, since it is an object only if the catalog says so. */
  limit: number;
}

/** Without facts, it is a common prefix. */
export interface Found {
  key: string;
  facts?: Facts;
}

interface Child {
  key: string;
  name: string;
  isFolder: boolean;
  order: string;
}

/** Sorts no further than is read, since a page needs only the start of a wide folder. */
function* ascending(children: Child[]): Generator<Child> {
  const pivot = children.length > 2000 && children[Math.floor(Math.random() * children.length)];
  if (!pivot) return yield* children.sort((one, other) => (one.order < other.order ? -1 : 1));
  yield* ascending(children.filter(({ order }) => order < pivot.order));
  yield pivot;
  yield* ascending(children.filter(({ order }) => order > pivot.order));
}

export function walk(system: System, { root, folders, prefix, delimiter, after, limit }: Walk): Found[] {
  using cursor = new FolderCursor(system, root);
  const start = inBytes(after);
  const isCovered = (key: string): boolean => folders.some((folder) => isWithin(pathOfKey(key), folder));
  const isOnTheWay = (key: string): boolean => folders.some((folder) => folder.startsWith(key));
  let lastGroup: string | undefined;

  function* group(key: string): Generator<Found> {
    if (key !== lastGroup && inBytes(key) > start) yield { key };
    lastGroup = key;
  }

  function read(folderKey: string): { self: Facts; children: Child[] } | undefined {
    try {
      return unlessAbsent(() => {
        const folder = cursor.folder(pathOfKey(folderKey));
        const entries = visibleIn(system, folder, root, folderKey === "");
        const children: Child[] = [];
        for (const { name, isFolder } of entries) {
          const key = folderKey + (isFolder ? `${name}/` : name);
          const order = inBytes(key);
          const isAhead = order > start || (isFolder && start.startsWith(order));
          if (isAhead && key.startsWith(prefix)) children.push({ key, name, isFolder, order });
        }
        return { self: factsOf(system.statOpen(folder), !holdsObjects(system, folder, entries)), children };
      });
    } catch (error) {
      if (!isDenied(error)) throw error;
      // Passing over it would let a sync take its files for deleted.
      throw new SalvorError("Forbidden", `"${displayName(folderKey)}" can't be listed: ${reasonOf(error)}.`);
    }
  }

  function* inside(folderKey: string): Generator<Found> {
    const folder = read(folderKey);
    if (!folder) return;
    const isListed = folderKey !== "" && folderKey.startsWith(prefix) && inBytes(folderKey) > start;
    if (isListed && isCovered(folderKey)) yield { key: folderKey, facts: folder.self };
    for (const { key, name, isFolder } of ascending(folder.children)) {
      if (!isCovered(key) && !(isFolder && isOnTheWay(key))) continue;
      const common = rolledUp(key, prefix, delimiter);
      if (isFolder) yield* common === undefined ? inside(key) : group(common);
      else if (common === undefined || common !== lastGroup) {
        const stat = unlessAbsent(() => system.stat(cursor.folder(pathOfKey(folderKey)), name));
        if (stat?.type === "file") yield* common === undefined ? [{ key, facts: factsOf(stat) }] : group(common);
      }
    }
  }

  const top = prefix.slice(0, prefix.lastIndexOf("/") + 1);
  const found: Found[] = [];
  if (top !== "" && (flawOf(top, root.isNfs) || !(isCovered(top) || isOnTheWay(top)))) return found;
  let counted = 0;
  for (const one of inside(top)) {
    found.push(one);
    if ((!one.facts?.isFolder || one.facts.isEmpty) && ++counted >= limit) break;
  }
  return found;
}
