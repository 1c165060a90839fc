/**
 * Names are any bytes, and keys are any UTF-8 text, so each side has some that the other can't hold as they are.
 *
 * - A name that is not UTF-8 has no key.
 * - A part of a key that is no file name gets a name that ends in the byte 0xFF, which no key can spell.
 */
import { createHash } from "node:crypto";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName, maxNameBytes, pathNames } from "../../../contract/names.ts";

const mark = "\udcff";
/** The folder between the slashes of `a//b`. */
const noName = `(no name)${mark}`;
/** Added to the object `a` when there are keys under `a/` too. */
export const fileSuffix = ` (file)${mark}`;
const unusableSuffix = ` (unusable key)${mark}`;

const maxKeyBytes = 1024;

/** Listed, so that nobody thinks it gone, but never sent: servers and proxies resolve "..", even out of a prefix. */
export function isUnusable(name: string): boolean {
  return name.endsWith(unusableSuffix);
}

/** The name for what stands between two slashes of a key. */
export function nameOfPart(part: string): string {
  if (part === "") return noName;
  if (!/^\.\.?$|\0/.test(part) && Buffer.byteLength(part) <= maxNameBytes) return part;
  const start = [...part.replaceAll("\0", "")].slice(0, 40).join("");
  return `${start} ${createHash("sha256").update(part).digest("hex").slice(0, 8)}${unusableSuffix}`;
}

function partOfName(name: string): string {
  if (name === noName) return "";
  return name.endsWith(fileSuffix) ? name.slice(0, -fileSuffix.length) : name;
}

export function whyNoKey(prefix: string, path: string): string | undefined {
  const names = pathNames(path);
  const parts = names.map(partOfName);
  if (names.some(isUnusable) || parts.some((part) => part === "." || part === "..")) {
    return 'its key holds ".", ".." or a name that no file can have. Rename it with an S3 client.';
  }
  if (!parts.every((part) => part.isWellFormed())) return "a key must be UTF-8, and this name is not. Rename it first.";
  if (Buffer.byteLength(prefix + parts.join("/")) <= maxKeyBytes) return undefined;
  return `it is longer than the ${maxKeyBytes} bytes that S3 allows. Use a shorter path.`;
}

/** `prefix` is empty or ends with a slash. */
export function keyOf(prefix: string, path: string): string {
  const why = whyNoKey(prefix, path);
  if (why) throw new SalvorError("BadRequest", `"${displayName(path)}" can't be used in a bucket: ${why}`);
  return prefix + pathNames(path).map(partOfName).join("/");
}

/** What every key inside a folder starts with. It is also the key of the folder's marker. */
export function folderKeyOf(prefix: string, path: string): string {
  return path === "" ? prefix : `${keyOf(prefix, path)}/`;
}
