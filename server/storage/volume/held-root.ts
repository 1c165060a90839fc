import { close, constants, fstat, open } from "node:fs";
import { promisify } from "node:util";
import { reachablePath, systemName } from "../system/handle.ts";
import { mountsOver } from "./mounts.ts";
import { describeFolder, identityOf, lineage, type Root } from "./root.ts";

/** A root, with what was true of it when it was opened. None of it needs another call to its filesystem. */
export interface HeldRoot {
  root: Root;
  /** Its own identity first, then those of the folders above it. */
  lineage: string[];
  isMountPoint: boolean;
  /** The id of its mount, if that is through FUSE. */
  fuseMount?: string | undefined;
}

const closeQuietly = (fd: number): Promise<void> => promisify(close)(fd).catch(() => {});

/**
 * Requests and jobs may still have a root after another folder has taken its path. Closing it then would hand them
 * whatever next gets that descriptor's number, so it is closed only once nothing refers to the Root.
 */
const unreferenced = new FinalizationRegistry(closeQuietly);

export async function holdRoot(given: string): Promise<HeldRoot> {
  const folder = await describeFolder(given);
  const { directory } = folder;
  const [, ...above] = await lineage(directory);
  const fd = await promisify(open)(systemName(directory), constants.O_DIRECTORY);
  const root = { ...folder, fd, path: reachablePath(fd, systemName(directory)), pinned: false };
  unreferenced.register(root, fd, root);
  const own = identityOf(await promisify(fstat)(fd, { bigint: true }));
  // Of two at one path, the later covers the earlier.
  const mount = mountsOver(directory)
    .sort((one, other) => one.path.length - other.path.length)
    .at(-1);
  const fuseMount = mount?.isFuse ? mount.id : undefined;
  return { root, lineage: [own, ...above], isMountPoint: mount?.path === directory, fuseMount };
}

/** For a root that nothing uses any more. */
export async function releaseRoot(root: Root): Promise<void> {
  if (unreferenced.unregister(root)) await closeQuietly(root.fd);
}
