/** A key is a path. One that ends with a slash is a folder. */
import { displayName, maxNameBytes, nameToBytes } from "../../contract/names.ts";
import { isHidden } from "../storage/volume/hidden.ts";
import { S3Error } from "./errors.ts";

const maxKeyBytes = 1024;
const beyondAscii = /[\u0080-\uffff]/;

export function isFolderKey(key: string): boolean {
  return key.endsWith("/");
}

export function pathOfKey(key: string): string {
  return isFolderKey(key) ? key.slice(0, -1) : key;
}

/** One character for each byte, so that `<` compares as S3 does. */
export function inBytes(key: string): string {
  return beyondAscii.test(key) ? Buffer.from(nameToBytes(key)).toString("latin1") : key;
}

export function compareKeys(one: string, other: string): number {
  return one === other ? 0 : inBytes(one) < inBytes(other) ? -1 : 1;
}

/** The common prefix that stands for `key` in a listing, if one does. */
export function rolledUp(key: string, prefix: string, delimiter: string): string | undefined {
  const at = delimiter === "" ? -1 : key.indexOf(delimiter, prefix.length);
  return at < 0 ? undefined : key.slice(0, at + delimiter.length);
}

/** Why no file can have this key. */
export function flawOf(key: string, isNfs: boolean): string | undefined {
  for (const [depth, name] of pathOfKey(key).split("/").entries()) {
    if (name === "") return "it starts with a slash, or has two in a row";
    if (name === "." || name === "..") return `"${name}" is one of its parts`;
    if (name.includes("\0")) return "it holds a zero byte";
    if (inBytes(name).length > maxNameBytes) return `one of its parts has more than ${maxNameBytes} bytes`;
    if (isHidden(name, depth === 0, isNfs)) return `"${name}" is reserved for Salvor or the filesystem`;
  }
  return undefined;
}

export function requireStorable(key: string, isNfs: boolean): void {
  if (inBytes(key).length > maxKeyBytes) {
    throw new S3Error("KeyTooLongError", `A key has at most ${maxKeyBytes} bytes. Use a shorter one.`);
  }
  const flaw = flawOf(key, isNfs);
  if (!flaw) return;
  const message = `Objects here are files, and "${displayName(key)}" can't be a path: ${flaw}. Use another key.`;
  throw new S3Error(flaw.endsWith("bytes") ? "KeyTooLongError" : "InvalidArgument", message);
}
