/**
 * File names are bytes. In a string, a byte that is not part of valid UTF-8 is the lone surrogate U+DC00 + byte
 * (PEP 383), so every name round-trips. A path is names joined by "/", relative to its location; the root is "".
 */
import { SalvorError } from "./errors.ts";

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const escapeBase = 0xdc00;
const escapedByte = /[\udc80-\udcff]/gu;
/** Line separators, and the controls that reorder the text after them. */
const layoutControl = /[\u2028-\u202e\u2066-\u2069]/g;
export const maxNameBytes = 255;
/** As deep as the longest S3 key can go. */
const maxPathNames = 512;
const maxPathLength = 16_384;
const pointsAtOnce = 4096;

export function nameToBytes(name: string): Uint8Array {
  if (name.isWellFormed()) return encoder.encode(name);
  const bytes: number[] = [];
  for (const character of name) {
    const byte = character.charCodeAt(0) - escapeBase;
    // Any other lone surrogate becomes U+FFFD. As a byte it could spell "/" or "..", unseen by a check of the text.
    if (byte >= 0x80 && byte <= 0xff) bytes.push(byte);
    else bytes.push(...encoder.encode(character));
  }
  return Uint8Array.from(bytes);
}

function decodeStrictly(bytes: Uint8Array): string | undefined {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** The length of the UTF-8 character that starts at `at`, or 0 if none does. Unicode's table 3-7 has the ranges. */
function characterLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at] ?? 0;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const second = bytes[at + 1] ?? 0;
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let next = 2; next < length; next++) if (((bytes[at + next] ?? 0) & 0xc0) !== 0x80) return 0;
  return length;
}

/** Whole request bodies pass through here, so a byte that is not UTF-8 must cost no exception and no string. */
export function nameFromBytes(bytes: Uint8Array): string {
  const whole = decodeStrictly(bytes);
  if (whole !== undefined) return whole;
  let name = "";
  const points: number[] = [];
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] ?? 0;
    const length = characterLength(bytes, at);
    let point = length === 0 ? escapeBase + lead : length === 1 ? lead : lead & (0x7f >> length);
    for (let next = 1; next < length; next++) point = (point << 6) | ((bytes[at + next] ?? 0) & 0x3f);
    if (points.push(point) === pointsAtOnce) name += String.fromCodePoint(...points.splice(0));
    at += length || 1;
  }
  return name + String.fromCodePoint(...points);
}

/** A name or path as the value of a query parameter: its bytes, percent-encoded. */
export function encodeQueryValue(value: string): string {
  return Array.from(nameToBytes(value), (byte) => {
    const character = String.fromCharCode(byte);
    return /[\w.~/-]/.test(character) ? character : `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  }).join("");
}

/** The reverse of `encodeQueryValue`. "+" is a space, as URLSearchParams and `curl --data-urlencode` write it. */
export function decodeQueryValue(encoded: string): string {
  const pieces = encoded.replaceAll("+", " ").split(/%([0-9a-f]{2})/i);
  const bytes = pieces.flatMap((piece, index) => (index % 2 ? [Number.parseInt(piece, 16)] : [...nameToBytes(piece)]));
  return nameFromBytes(Uint8Array.from(bytes));
}

/** For people to read: bytes that are no text, and control characters, show as `\xNN` or `\uNNNN`. */
export function displayName(name: string): string {
  const hex = (code: number): string => `\\x${code.toString(16).padStart(2, "0")}`;
  return name
    .replace(escapedByte, (character) => hex(character.charCodeAt(0) - escapeBase))
    .replace(/\p{Cc}/gu, (character) => hex(character.charCodeAt(0)))
    .replace(layoutControl, unicodeEscape);
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** JSON that is safe on a terminal. `JSON.stringify` alone lets some control characters through. */
export function displayJson(value: object): string {
  return JSON.stringify(value)
    .replace(/\p{Cc}/gu, unicodeEscape)
    .replace(layoutControl, unicodeEscape);
}

/** Checks a path from outside, and drops empty and "." parts. The names in it stay as they are. */
export function parsePath(text: string): string {
  const tooLong = (most: string): SalvorError =>
    new SalvorError("BadRequest", `The path has more than ${most}. Name a folder above it.`);
  if (text.length > maxPathLength) throw tooLong(`${maxPathLength} characters`);
  const refuse = (why: string): SalvorError => new SalvorError("BadRequest", `The path "${displayName(text)}" ${why}`);
  if (text.includes("\0") || !text.replace(escapedByte, "").isWellFormed()) {
    throw refuse("holds a character that no file name can have. Take the path from a listing.");
  }
  const names = text.split("/").filter((name) => name !== "" && name !== ".");
  if (names.length > maxPathNames) throw tooLong(`${maxPathNames} levels`);
  if (names.includes("..")) throw refuse('holds "..". Give the path from the top of the location.');
  if (names.some((name) => nameToBytes(name).length > maxNameBytes)) {
    throw refuse(`holds a name of more than ${maxNameBytes} bytes. Use a shorter name.`);
  }
  // Escaped bytes that spell valid UTF-8 would be a second spelling of the same name.
  return nameFromBytes(nameToBytes(names.join("/")));
}

export function joinPath(folder: string, name: string): string {
  return folder === "" || name === "" ? folder + name : `${folder}/${name}`;
}

export function parentPath(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function pathNames(path: string): string[] {
  return path === "" ? [] : path.split("/");
}

/** Whether `path` is `folder` itself or lies inside it. */
export function isWithin(path: string, folder: string): boolean {
  return folder === "" || path === folder || (path.startsWith(folder) && path[folder.length] === "/");
}
