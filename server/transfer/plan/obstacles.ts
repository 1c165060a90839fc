/** What in the original would make a planned item fail. Blocking, and it only reads. */
import { accessSync, constants, existsSync, readFileSync } from "node:fs";
import { codeOf } from "../../../contract/errors.ts";
import { displayName, parentPath } from "../../../contract/names.ts";
import { filesystems } from "../../storage/system/filesystems.ts";
import { inodeFlags } from "../../storage/system/flags.ts";
import { FolderCursor, openFolder, openToRead } from "../../storage/system/folder-cursor.ts";
import { type Handle, type Place, pathOf } from "../../storage/system/handle.ts";
import { hasCode, ifReachable, isDenied } from "../../storage/system/reasons.ts";
import type { Stat } from "../../storage/system/stat.ts";
import type { System } from "../../storage/system/system.ts";
import { jobsFolder } from "../../storage/volume/hidden.ts";
import type { Root } from "../../storage/volume/root.ts";
import { flagsOf } from "../steps/flags.ts";
import { MountFinder } from "../steps/mounts.ts";

export interface ObstacleQuestions {
  original: Root;
  /** Folders that exist, and that the job writes in. */
  entered: string[];
  /** Entries that exist, and what the job does to them. */
  touched: { path: string; how: "replace" | "delete" | "move" | "adjust" }[];
  /** Files that the job reads. */
  sources: { root: Root; paths: string[] } | undefined;
}

/** Each reason is a sentence, at the index of its question. */
export interface Obstacles {
  /** `mount` is the top of the folder's filesystem. `isMountClosed`: the job can do nothing at all there. */
  entered: { mount: string; reason: string | undefined; isMountClosed: boolean }[];
  touched: (string | undefined)[];
  sources: (string | undefined)[];
}

const sticky = 0o1000;
/** The inode number of the empty folder that stands for a nested subvolume in a snapshot. */
const subvolumeStub = "2";
const capabilities = { overrideModes: 1n << 1n, actAsOwner: 1n << 3n };

function readCapabilities(): bigint {
  if (!existsSync("/proc/self/status")) return process.geteuid?.() === 0 ? -1n : 0n;
  return BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(readFileSync("/proc/self/status", "latin1"))?.[1] ?? 0}`);
}

const effectiveCapabilities = readCapabilities();

function has(capability: keyof typeof capabilities): boolean {
  return (effectiveCapabilities & capabilities[capability]) !== 0n;
}

function actsAsOwner({ uid }: Stat): boolean {
  return uid === process.geteuid?.() || has("actAsOwner");
}

function nameOf(path: string): string {
  return path === "" ? "the top of the volume" : `"${displayName(path)}"`;
}

function lacksRight(what: string, { uid, gid }: Stat): string {
  const user = `Salvor runs as user ${process.geteuid?.()}, who may not ${what}`;
  return `${user} (owner ${uid}, group ${gid}): run it as that owner, or change the permissions.`;
}

function isMarked(path: string): string {
  return `${nameOf(path)} is marked immutable or append-only: lift that with "chattr -ia", then try again.`;
}

/** `mayOpenUp` is for a folder to which the job, as its owner, can give the mode that it needs. */
function writeObstacle(system: System, folder: Handle, path: string, mayOpenUp: boolean): string | undefined {
  const stat = system.statOpen(folder);
  if (stat.isProtected && flagsOf(system, folder) & inodeFlags.immutable) return `The folder ${isMarked(path)}`;
  if (stat.inode === subvolumeStub && system.space(folder).magic === filesystems.btrfs) {
    return `The folder ${nameOf(path)} is what a btrfs snapshot leaves of a subvolume, and can hold nothing: remove it with rmdir, then try again.`;
  }
  try {
    accessSync(pathOf(folder), constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    if (hasCode(error, "EROFS")) return `The filesystem at ${nameOf(path)} is read-only: mount it writable.`;
    if (!isDenied(error)) throw error;
  }
  // For any user but root, access(2) leaves capabilities out.
  if (process.geteuid?.() !== 0 && has("overrideModes")) return undefined;
  return mayOpenUp && actsAsOwner(stat) ? undefined : lacksRight(`write in ${nameOf(path)}`, stat);
}

function holdsMount(system: System, [parent, name]: Place): boolean {
  using folder = openFolder(system, parent, name);
  if (system.renameScope(folder) !== system.renameScope(parent)) return true;
  return system.list(folder).some((entry) => entry.isFolder && holdsMount(system, [folder, entry.name]));
}

/** The job stages its entries in a folder of its own, at the top of each filesystem that it writes to. */
function stagingObstacle(system: System, cursor: FolderCursor, mount: string): string | undefined {
  const home = mount === "" && cursor.stat(jobsFolder)?.type === "folder" ? jobsFolder : mount;
  return writeObstacle(system, cursor.folder(home), home, false);
}

function touchObstacle(
  system: System,
  cursor: FolderCursor,
  { path, how }: ObstacleQuestions["touched"][number],
): string | undefined {
  const stat = cursor.stat(path);
  if (!stat) return undefined;
  if (stat.isProtected) return isMarked(path);
  if (how === "adjust") return actsAsOwner(stat) ? undefined : lacksRight("change its permissions", stat);
  const place = cursor.place(path);
  if (stat.isMountPoint) return "It is a mount point, which can't be renamed or removed.";
  const folder = system.statOpen(place[0]);
  if (folder.isProtected) return `The folder ${isMarked(parentPath(path))}`;
  if (folder.mode & sticky && !actsAsOwner(folder) && !actsAsOwner(stat)) {
    return lacksRight("take it from a shared folder", stat);
  }
  return undefined;
}

/** A folder that is replaced goes as a whole. One that is deleted goes after its entries, so only itself counts. */
function folderObstacle(system: System, cursor: FolderCursor, path: string, isWhole: boolean): string | undefined {
  if (cursor.stat(path)?.type !== "folder") return undefined;
  const place = cursor.place(path);
  using folder = openFolder(system, ...place);
  const isTop = system.renameScope(folder) !== system.renameScope(place[0]);
  if (isTop || (isWhole && holdsMount(system, place))) {
    return `It ${isTop ? "is" : "holds"} a mount point or a subvolume, which a job can't take away.`;
  }
  // A folder that gets another parent has its ".." rewritten.
  return isWhole ? writeObstacle(system, folder, path, false) : undefined;
}

function readObstacles(system: System, { root, paths }: { root: Root; paths: string[] }): (string | undefined)[] {
  // A network filesystem can deny root too.
  if (has("overrideModes") && !root.isNfs) return [];
  using cursor = new FolderCursor(system, root);
  return paths.map((path) => {
    try {
      openToRead(system, ...cursor.place(path))[Symbol.dispose]();
      return undefined;
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      const stat = isDenied(error) && ifReachable(() => cursor.stat(path));
      return stat ? lacksRight("read it", stat) : undefined;
    }
  });
}

export function findObstacles(system: System, { original, entered, touched, sources }: ObstacleQuestions): Obstacles {
  using cursor = new FolderCursor(system, original);
  using finder = new MountFinder(system, original);
  const atTop = new Map<string, string | undefined>();
  const enter = (path: string): Obstacles["entered"][number] => {
    const mount = finder.mountOf(path);
    if (!atTop.has(mount))
      atTop.set(
        mount,
        ifReachable(() => stagingObstacle(system, cursor, mount)),
      );
    return {
      mount,
      isMountClosed: atTop.get(mount) !== undefined,
      reason: atTop.get(mount) ?? ifReachable(() => writeObstacle(system, cursor.folder(path), path, true)),
    };
  };
  const touch = (question: ObstacleQuestions["touched"][number]): string | undefined => {
    const { path, how } = question;
    const isTaken = how === "replace" || how === "delete";
    return (
      touchObstacle(system, cursor, question) ??
      (isTaken ? folderObstacle(system, cursor, path, how === "replace") : undefined)
    );
  };
  return {
    entered: entered.map(enter),
    touched: touched.map((question) => ifReachable(() => touch(question))),
    sources: sources ? readObstacles(system, sources) : [],
  };
}
