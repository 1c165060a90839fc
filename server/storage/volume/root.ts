import { type BigIntStats, close, constants, openSync } from "node:fs";
import { open, realpath, stat, statfs } from "node:fs/promises";
import { dirname, isAbsolute, resolve } from "node:path";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName, nameFromBytes } from "../../../contract/names.ts";
import { filesystems } from "../system/filesystems.ts";
import { type Handle, reachablePath, systemName } from "../system/handle.ts";
import { hasCode, reasonOf } from "../system/reasons.ts";

/** The top folder of a volume, held open. Plain data, for any thread. */
export interface Root extends Handle {
  /** Its real, absolute path. */
  readonly directory: string;
  readonly isNfs: boolean;
  /** The absolute path that it was asked for by, symlinks and all. Left out for a folder that Salvor itself made. */
  readonly given?: string;
}

export interface OpenRoot extends AsyncDisposable {
  readonly root: Root;
}

/** `resolve` would take a `..` after a symlink to mean another folder than the kernel does. */
export function absolutePath(given: string): string {
  if (given !== "" && !given.split("/").includes("..")) return resolve(given);
  return given === "" || isAbsolute(given) ? given : `${process.cwd()}/${given}`;
}

export async function describeFolder(given: string): Promise<Pick<Root, "directory" | "isNfs" | "given">> {
  const directory = nameFromBytes(await realpath(systemName(given), "buffer"));
  const isNfs = (await statfs(systemName(directory))).type === filesystems.nfs;
  return { directory, isNfs, given: absolutePath(given) };
}

export function openingError(given: string, error: unknown): SalvorError {
  const name = `"${displayName(given)}"`;
  if (hasCode(error, "ENOENT"))
    return new SalvorError("NotFound", `The folder ${name} does not exist: check the path.`);
  if (hasCode(error, "ENOTDIR"))
    return new SalvorError("BadRequest", `${name} is not a folder: name the folder that holds the files.`);
  return new SalvorError("Forbidden", `The folder ${name} can't be opened: ${reasonOf(error)}.`);
}

export async function openRoot(given: string): Promise<OpenRoot> {
  try {
    const facts = await describeFolder(given);
    const folder = await open(systemName(facts.directory), constants.O_DIRECTORY);
    return {
      root: { ...facts, fd: folder.fd, path: reachablePath(folder.fd, systemName(facts.directory)), pinned: false },
      [Symbol.asyncDispose]: () => folder.close(),
    };
  } catch (error) {
    throw openingError(given, error);
  }
}

const unreferenced = new FinalizationRegistry((fd: number) => close(fd, () => {}));

/**
 * For a folder that may be deleted while requests and jobs still use it. Closing it then would hand them whatever next
 * gets that descriptor's number, so it is closed only once nothing refers to the Root.
 */
export function openPassingRoot(directory: string, isNfs: boolean): Root {
  const fd = openSync(systemName(directory), constants.O_DIRECTORY | constants.O_NOFOLLOW);
  const root = { fd, path: reachablePath(fd, systemName(directory)), pinned: false, directory, isNfs };
  unreferenced.register(root, fd);
  return root;
}

export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** A folder and those above it, by identity rather than name, so that a bind mount hides nothing. */
export async function lineage(directory: string): Promise<string[]> {
  const own = identityOf(await stat(systemName(directory), { bigint: true }));
  return [own, ...(dirname(directory) === directory ? [] : await lineage(dirname(directory)))];
}

/** Nested trees would have a restore write into its own source. */
export async function requireApart(restored: Root, original: Root): Promise<void> {
  const [ofRestored, ofOriginal] = await Promise.all([lineage(restored.directory), lineage(original.directory)]);
  requireLineagesApart({ root: restored, lineage: ofRestored }, { root: original, lineage: ofOriginal });
}

export function requireLineagesApart(
  { root: restored, lineage: ofRestored }: { root: Root; lineage: string[] },
  { root: original, lineage: ofOriginal }: { root: Root; lineage: string[] },
): void {
  const [restoredName, originalName] = [restored, original].map(({ directory }) => `"${displayName(directory)}"`);
  const refuse = (how: string): never => {
    throw new SalvorError("BadRequest", `${how}: name two separate folders.`);
  };
  if (ofRestored[0] === ofOriginal[0])
    refuse(`The restore point and the original are the same folder, ${originalName}`);
  if (ofRestored.includes(ofOriginal[0] ?? ""))
    refuse(`The restore point ${restoredName} is inside the original ${originalName}`);
  if (ofOriginal.includes(ofRestored[0] ?? ""))
    refuse(`The original ${originalName} is inside the restore point ${restoredName}`);
}
