/** What goes with an entry that a job replaces: a folder's contents, or the link to a file's other names. Blocking. */
import type { Tally } from "../../../contract/job.ts";
import { FolderCursor, openFolder } from "../../storage/system/folder-cursor.ts";
import type { Handle } from "../../storage/system/handle.ts";
import { ifReachable } from "../../storage/system/reasons.ts";
import type { System } from "../../storage/system/system.ts";
import { type StopFlag, throwIfStopped } from "../../storage/threads/stop-flag.ts";
import type { Root } from "../../storage/volume/root.ts";

export interface Replaced {
  folders: { path: string; contents: Tally }[];
  /** Entries with the same `key` are one file, which has `names` names. */
  links: { path: string; key: string; names: number }[];
}

function countInto(tally: Tally, system: System, parent: Handle, name: string, stop: StopFlag): void {
  ifReachable(() => {
    using folder = openFolder(system, parent, name);
    for (const entry of system.list(folder)) {
      throwIfStopped(stop);
      tally[entry.isFolder ? "folders" : "files"]++;
      if (entry.isFolder) countInto(tally, system, folder, entry.name, stop);
      else tally.bytes += system.stat(folder, entry.name)?.size ?? 0;
    }
  });
}

function inspectReplaced(system: System, input: { original: Root; paths: string[]; stop: StopFlag }): Replaced {
  using cursor = new FolderCursor(system, input.original);
  const replaced: Replaced = { folders: [], links: [] };
  for (const path of input.paths) {
    ifReachable(() => {
      const stat = cursor.stat(path);
      if (stat?.type === "folder") {
        const contents = { files: 0, folders: 0, bytes: 0 };
        countInto(contents, system, ...cursor.place(path), input.stop);
        replaced.folders.push({ path, contents });
      } else if (stat && stat.links > 1) {
        replaced.links.push({ path, key: `${stat.device}-${stat.inode}`, names: stat.links });
      }
    });
  }
  return replaced;
}

export const replacedTasks = { inspectReplaced };
