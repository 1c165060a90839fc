/**
 * A new process closes every file that it has inherited, and closing a file on FUSE waits for the mount. Node waits
 * for that on its main thread. So starting a process while a file is open on a hung FUSE mount would stop the server.
 */
import { constants, readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { SalvorError } from "../../../contract/errors.ts";
import type { WatchedFolder } from "./watched-folder.ts";

const O_PATH = 0o10000000;
/** Requests close their files once their folder is known to hang. */
const closing = { tries: 10, milliseconds: 50 };

/** The ids of the mounts on which this process has a file open. Folders close without waiting. */
function mountsWithOpenFiles(): Set<string> {
  const mounts = new Set<string>();
  for (const fd of readdirSync("/proc/self/fdinfo")) {
    try {
      const [, flags = "", id] =
        /flags:\s+(\d+)\nmnt_id:\s+(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${fd}`, "latin1")) ?? [];
      if (id && !(Number.parseInt(flags, 8) & (constants.O_DIRECTORY | O_PATH))) mounts.add(id);
    } catch {
      // It was closed meanwhile.
    }
  }
  return mounts;
}

/** Call it just before starting a process. */
export async function requireNoHungFiles(all: WatchedFolder[]): Promise<void> {
  const folders = all.filter(({ held, hungMounts }) => held?.fuseMount !== undefined || hungMounts.size > 0);
  if (folders.length === 0) return;
  let open = mountsWithOpenFiles();
  await Promise.all(folders.map((folder) => open.has(folder.held?.fuseMount ?? "") && folder.check()));
  for (let tries = 0; folders.some(({ hungMounts }) => hungMounts.size > 0); tries++) {
    open = mountsWithOpenFiles();
    if (!folders.some(({ hungMounts }) => [...hungMounts].some((id) => open.has(id)))) return;
    if (tries === closing.tries) {
      const cause = "This needs a new process, and none can start while a file is open on a FUSE mount that hangs";
      throw new SalvorError(
        "Unavailable",
        `${cause}. Mend the mount of the location that is down, or end its program.`,
      );
    }
    await sleep(closing.milliseconds);
  }
}
