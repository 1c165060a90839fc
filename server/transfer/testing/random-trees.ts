/** Random trees with everything that Linux allows in them, and random damage to them. */
import fs from "node:fs";
import * as fc from "fast-check";
import { joinPath, nameFromBytes, parentPath } from "../../../contract/names.ts";
import { OpenHandle } from "../../storage/system/handle.ts";
import { NativeSystem } from "../../storage/system/native.ts";
import { O_PATH } from "../../storage/system/portable.ts";
import { at, isRoot } from "../../storage/testing/scratch.ts";

const system = new NativeSystem();

const oddNames = [
  "a b ",
  "#%+&",
  "-rf",
  "new\nline",
  "back\\slash",
  "é",
  "e\u0301",
  "caf\udce9",
  "😀",
  "\ufeffbom",
  "x".repeat(255),
  "...",
];
const name = fc.oneof(
  fc.constantFrom(...oddNames, "a", "b", "a.txt", "a0", "A"),
  fc
    .uint8Array({ minLength: 1, maxLength: 12, min: 1 })
    .map(nameFromBytes)
    .filter((text) => !text.includes("/") && !/^\.\.?$/.test(text)),
);

/** user::rw-, user:1234:r--, group::r--, mask::rwx, other::--- */
const acl = Buffer.from(
  "0200000001000600ffffffff02000400d204000004000400ffffffff10000700ffffffff20000000ffffffff",
  "hex",
).toString("base64");

const id = isRoot ? fc.constantFrom(0, 1000, 70_000) : fc.constant(-1);

function entries(exotic: boolean) {
  return fc.array(
    fc.record({
      kind: fc.constantFrom(
        "file",
        "file",
        "file",
        "folder",
        "folder",
        "symlink",
        "link",
        "sparse",
        exotic ? "pipe" : "file",
      ),
      name,
      pick: fc.nat(),
      size: fc.oneof(fc.nat(20), fc.nat(300_000)),
      mode: fc.nat(0o7777),
      uid: id,
      gid: id,
      seconds: fc.integer({ min: -1e9, max: 4e9 }),
      nanoseconds: fc.nat(999_999_999),
      attributes: exotic ? fc.subarray(["user.note", "user.empty", "acl"]) : fc.constant<string[]>([]),
    }),
    { minLength: 1, maxLength: 30, size: "max" },
  );
}

export function damagedTrees(exotic: boolean) {
  const kinds = [
    "delete",
    "delete",
    "rewrite",
    "append",
    "chmod",
    "chown",
    "retype",
    "add",
    exotic ? "attribute" : "delete",
  ];
  const damage = fc.array(fc.record({ kind: fc.constantFrom(...kinds), pick: fc.nat() }), {
    minLength: 1,
    maxLength: 10,
  });
  return fc.record({ entries: entries(exotic), damage });
}

type Recipe = ReturnType<typeof damagedTrees> extends fc.Arbitrary<infer Value> ? Value : never;

function pinned(path: Buffer) {
  return new OpenHandle(fs.openSync(path, O_PATH | fs.constants.O_NOFOLLOW), path, true);
}

const lstat = (path: Buffer) => fs.lstatSync(path, { throwIfNoEntry: false });

/** Builds the tree, and answers its paths. */
export function build(top: string, { entries }: Recipe) {
  fs.mkdirSync(top);
  const [folders, files] = [[""], [] as string[]];
  const made = new Map<string, Recipe["entries"][number]>();
  for (const entry of entries) {
    const folder = folders[entry.pick % folders.length] ?? "";
    const path = joinPath(folder, entry.name);
    const bytes = at(top, path);
    if (made.has(path) || bytes.length > 3500) continue;
    const twin = files[entry.size % files.length];
    const kind = entry.kind === "link" && twin === undefined ? "file" : entry.kind;
    made.set(path, { ...entry, kind });
    if (kind === "folder") fs.mkdirSync(bytes);
    else if (kind === "symlink") fs.symlinkSync(at("..", entry.name), bytes);
    else if (kind === "link") fs.linkSync(at(top, twin ?? ""), bytes);
    else if (kind === "pipe") {
      using parent = pinned(at(top, `${folder}/.`));
      system.makeSpecial(parent, entry.name, { ...system.statOpen(parent), format: fs.constants.S_IFIFO });
    } else {
      fs.writeFileSync(bytes, Buffer.alloc(entry.size, `${path}${entry.pick}`));
      if (kind === "sparse") {
        fs.truncateSync(bytes, entry.size + 500_000);
        if (entry.pick % 2) fs.appendFileSync(bytes, "after the hole");
      }
    }
    (kind === "folder" ? folders : files).push(path);
  }
  for (const [path, entry] of [...made].reverse()) {
    if (entry.kind === "link") continue;
    using handle = pinned(at(top, path));
    system.setOwner(handle, entry.uid, entry.gid);
    if (entry.kind !== "symlink" && entry.kind !== "pipe") {
      for (const attribute of entry.attributes) {
        if (attribute !== "acl") system.setAttribute(handle, attribute, attribute === "user.note" ? "AP8K" : "");
        else system.setAttribute(handle, `system.posix_acl_${entry.kind === "folder" ? "default" : "access"}`, acl);
      }
    }
    if (entry.kind !== "symlink") system.setMode(handle, entry.mode | (isRoot ? 0 : 0o700));
    system.setTimes(handle, [0, 0, entry.seconds, entry.nanoseconds]);
  }
  return [...made.keys()];
}

/** Damages the tree, and answers the paths that this added. */
export function damage(top: string, paths: string[], recipe: Recipe) {
  const hit = new Set<string>();
  const added: string[] = [];
  for (const { kind, pick } of recipe.damage) {
    const path = paths[pick % paths.length] ?? "";
    const bytes = at(top, path);
    const below = [...hit].some((other) => path === other || path.startsWith(`${other}/`));
    const stats = below ? undefined : lstat(bytes);
    if (!stats) continue;
    if (kind === "delete" || kind === "retype") {
      hit.add(path);
      removeBytes(bytes);
      if (kind === "retype" && stats.isDirectory()) fs.writeFileSync(bytes, "was a folder");
      else if (kind === "retype") {
        fs.mkdirSync(bytes);
        fs.writeFileSync(at(top, `${path}/inside`), "was a file");
      }
    } else if (kind === "add") {
      using parent = pinned(at(top, `${parentPath(path)}/.`));
      const { times } = system.statOpen(parent);
      added.push(joinPath(parentPath(path), "added since"));
      fs.writeFileSync(at(top, added.at(-1) ?? ""), "new");
      system.setTimes(parent, times);
    } else if (kind === "chown" && isRoot) fs.lchownSync(bytes, 4321, 4321);
    else if (stats.isSymbolicLink()) continue;
    else if (kind === "chmod") fs.chmodSync(bytes, stats.mode ^ 0o007);
    else if (kind === "attribute" && !stats.isFIFO()) {
      using handle = pinned(bytes);
      system.setAttribute(handle, "user.since", "eA==");
    } else if (kind === "append" && stats.isFile()) fs.appendFileSync(bytes, "more");
    else if (kind === "rewrite" && stats.isFile() && stats.size > 0) {
      const content = fs.readFileSync(bytes);
      content[content.length - 1] = (content.at(-1) ?? 0) + 1;
      fs.writeFileSync(bytes, content);
    }
  }
  return added;
}

/** fs.rm goes through text on its way down, and loses names that are not UTF-8. */
function removeBytes(path: Buffer) {
  if (!lstat(path)?.isDirectory()) return fs.unlinkSync(path);
  for (const child of fs.readdirSync(path, "buffer")) removeBytes(Buffer.concat([path, Buffer.from("/"), child]));
  fs.rmdirSync(path);
}
