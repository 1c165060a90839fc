/** Reads the headers of a ustar, GNU or pax archive, with names as bytes, which the tar packages for Node damage. */
import type { ArchiveMember } from "../../../contract/details.ts";
import type { EntryType } from "../../../contract/entry.ts";
import { nameFromBytes } from "../../../contract/names.ts";
import { damaged, type Reader, readExactly } from "./reader.ts";

export const blockBytes = 512;
/** A long name or a set of pax attributes is held in memory. */
const maxExtensionBytes = 1024 * 1024;
const types: Record<string, EntryType> = { 2: "symlink", 3: "special", 4: "special", 5: "folder", 6: "special" };
const latestSecond = 253_402_300_799;

function textOf(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return nameFromBytes(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Octal, or base 256 where the top bit is set. */
function numberAt(header: Buffer, start: number, length: number): number {
  const field = header.subarray(start, start + length);
  if (field.readUInt8(0) < 0x80) return Number.parseInt(textOf(field).trim() || "0", 8);
  return Number(BigInt.asIntN(length * 8 - 1, BigInt(`0x${field.toString("hex")}`)));
}

export function isTarHeader(block: Buffer): boolean {
  if (block.length < blockBytes) return false;
  let sum = 0;
  for (let at = 0; at < blockBytes; at++) sum += at >= 148 && at < 156 ? 0x20 : (block[at] ?? 0);
  return sum === numberAt(block, 148, 8);
}

/** Each record is "LENGTH key=value\n". Only those that a listing shows are kept. */
function readAttributes(body: Buffer, into: Map<string, string>): void {
  for (let at = 0; at < body.length && body[at] !== 0; ) {
    const space = body.indexOf(" ", at);
    const equals = body.indexOf("=", at);
    const end = at + Number(body.toString("latin1", at, space));
    if (!(at < space && space < equals && equals < end && end <= body.length && Number.isInteger(end))) throw damaged();
    const key = body.toString("latin1", space + 1, equals);
    if (/^(path|linkpath|size|mtime|GNU\.sparse\.(name|realsize))$/.test(key)) {
      into.set(key, nameFromBytes(body.subarray(equals + 1, end - 1)));
    }
    at = end;
  }
}

function byteCount(value: string | number): number {
  const count = Number(value);
  if (!Number.isSafeInteger(count) || count < 0) throw damaged();
  return count;
}

function toMember(header: Buffer, flag: string, stored: number, attributes: Map<string, string>): ArchiveMember {
  const prefix = header.toString("latin1", 257, 263) === "ustar\0" ? textOf(header.subarray(345, 500)) : "";
  const plainName = (prefix && `${prefix}/`) + textOf(header.subarray(0, 100));
  const name = attributes.get("GNU.sparse.name") ?? attributes.get("path") ?? plainName;
  const type = name.endsWith("/") ? "folder" : (types[flag] ?? "file");
  const size = attributes.get("GNU.sparse.realsize") ?? (flag === "S" ? numberAt(header, 483, 12) : stored);
  const seconds = Number(attributes.get("mtime") ?? numberAt(header, 136, 12));
  const isLink = flag === "1" || flag === "2";
  return {
    name: name.replace(/\/$/, ""),
    type,
    size: type === "file" ? byteCount(size) : 0,
    modified: Math.abs(seconds) <= latestSecond ? new Date(seconds * 1000).toISOString() : null,
    ...(isLink && { target: attributes.get("linkpath") ?? textOf(header.subarray(157, 257)) }),
  };
}

export async function* tarMembers(reader: Reader): AsyncGenerator<ArchiveMember> {
  const attributes = new Map<string, string>();
  for (;;) {
    const header = await readExactly(reader, blockBytes);
    if (header.every((byte) => byte === 0)) return;
    if (!isTarHeader(header)) throw damaged();
    const flag = header.toString("latin1", 156, 157);
    const isExtension = "LKxg".includes(flag);
    const stored = byteCount((!isExtension && attributes.get("size")) || numberAt(header, 124, 12));
    const padded = Math.ceil(stored / blockBytes) * blockBytes;

    if (isExtension) {
      if (stored > maxExtensionBytes) throw damaged();
      const body = (await readExactly(reader, padded)).subarray(0, stored);
      if (flag === "x") readAttributes(body, attributes);
      else if (flag !== "g") attributes.set(flag === "L" ? "path" : "linkpath", textOf(body));
      continue;
    }
    yield toMember(header, flag, stored, attributes);
    attributes.clear();
    // An old GNU sparse file's map of holes may go on in further blocks.
    let hasMoreHoles = flag === "S" && header[482] !== 0;
    while (hasMoreHoles) hasMoreHoles = (await readExactly(reader, blockBytes))[504] !== 0;
    if (flag !== "5") await reader.skip(padded);
  }
}
