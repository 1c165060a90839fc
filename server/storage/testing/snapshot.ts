/** Describes a tree with node:fs and getfattr, so that it checks Salvor without using it. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";

export interface Described {
  /** A file's digest, a symlink's target, or the kind of anything else. */
  content: string;
  mode: string;
  owner: string;
  modified: bigint;
  attributes?: string;
  /** The first path that is the same file. */
  linkedTo?: string;
}

/** Paths are in Latin-1: one character a byte. */
export type Snapshot = Record<string, Described>;

function attributesIn(folder: string) {
  const { stdout, error } = spawnSync("getfattr", ["-RPhd", "-m", "-", "-e", "hex", "."], {
    cwd: folder,
    maxBuffer: 2 ** 28,
  });
  if (error) throw error;
  const blocks = stdout.toString("latin1").split("\n\n");
  return new Map(
    blocks.map((block) => {
      const [heading = "", ...lines] = block.split("\n");
      const path = heading
        .slice("# file: ".length)
        .replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
      return [path, lines.sort().join(" ")];
    }),
  );
}

/** `.salvor` and `lost+found` are left out. So is the top folder, unless `top` is set. */
export function snapshot(folder: string, { timeUnit = 1n, top = false } = {}): Snapshot {
  const attributes = attributesIn(folder);
  const firstNames = new Map<bigint, string>();
  const tree: [string, Described][] = [];
  const visit = (path: string) => {
    const bytes = Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(path, "latin1")]);
    const stats = lstatSync(bytes, { bigint: true });
    let content = stats.isDirectory() ? "folder" : `special ${stats.mode >> 12n} ${stats.rdev}`;
    if (stats.isFile()) content = createHash("sha256").update(readFileSync(bytes)).digest("hex");
    if (stats.isSymbolicLink()) content = `-> ${readlinkSync(bytes, "latin1")}`;
    const modified = stats.mtimeNs - (((stats.mtimeNs % timeUnit) + timeUnit) % timeUnit);
    const entry: Described = {
      content,
      mode: (stats.mode & 0o7777n).toString(8),
      owner: `${stats.uid}:${stats.gid}`,
      modified,
    };
    if (attributes.get(path || ".")) entry.attributes = attributes.get(path || ".") ?? "";
    const first = firstNames.get(stats.ino);
    if (first === undefined) firstNames.set(stats.ino, path);
    else entry.linkedTo = first;
    if (path !== "" || top) tree.push([path, entry]);
    for (const name of stats.isDirectory() ? readdirSync(bytes, "latin1").sort() : []) {
      if (path !== "" || (name !== ".salvor" && name !== "lost+found")) visit(path === "" ? name : `${path}/${name}`);
    }
  };
  visit("");
  return Object.fromEntries(tree);
}
