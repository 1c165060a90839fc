/** Reads a ZIP's central directory, in a few ranges and with names as bytes. No member is unpacked. */
import { constants } from "node:fs";
import type { ArchiveMember } from "../../../contract/details.ts";
import { nameFromBytes } from "../../../contract/names.ts";
import type { OpenFile } from "../../storage/location.ts";
import { damaged, type RangedFile, RangeReader, readExactly } from "./reader.ts";

const signatures = { record: 0x02014b50, end: "PK\x05\x06", zip64End: 0x06064b50, zip64Locator: 0x07064b50 };
const lengths = { record: 46, end: 22, zip64End: 56, zip64Locator: 20, longestComment: 0xffff };
const extras = { zip64: 0x0001, unixTime: 0x5455, unicodeName: 0x7075 };
const madeOnUnix = 3;

export interface Directory {
  start: number;
  length: number;
}

const u64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

/** Undefined if the file does not end as a ZIP does. */
export async function findDirectory(file: RangedFile, signal: AbortSignal): Promise<Directory | undefined> {
  const { size } = file.entry;
  const tailStart = Math.max(size - lengths.end - lengths.longestComment - lengths.zip64Locator, 0);
  const tail = await new RangeReader(file, tailStart, signal).read(size - tailStart);
  // The comment at the very end may hold the signature too.
  for (let at = tail.length - lengths.end + 1; at > 0; ) {
    at = tail.lastIndexOf(signatures.end, at - 1, "latin1");
    if (at < 0) break;
    if (at + lengths.end + tail.readUInt16LE(at + 20) > tail.length) continue;
    const locator = at - lengths.zip64Locator;
    if (locator >= 0 && tail.readUInt32LE(locator) === signatures.zip64Locator) {
      const end = await new RangeReader(file, u64(tail, locator + 8), signal).read(lengths.zip64End);
      if (end.length < lengths.zip64End || end.readUInt32LE(0) !== signatures.zip64End) continue;
      return { start: u64(end, 48), length: u64(end, 40) };
    }
    // Counted back from here, since a self-extracting archive's offsets may leave out its program.
    const length = tail.readUInt32LE(at + 12);
    if (length <= tailStart + at) return { start: tailStart + at - length, length };
  }
  return undefined;
}

function extraField(fields: Buffer, id: number, leastLength: number): Buffer | undefined {
  for (let at = 0; at + 4 <= fields.length; at += 4 + fields.readUInt16LE(at + 2)) {
    const field = fields.subarray(at + 4, at + 4 + fields.readUInt16LE(at + 2));
    if (fields.readUInt16LE(at) === id && field.length >= leastLength) return field;
  }
  return undefined;
}

/** MS-DOS's form has no zone, and is taken as UTC. */
function modifiedOf(record: Buffer, fields: Buffer): string | null {
  const exact = extraField(fields, extras.unixTime, 5);
  if (exact && exact.readUInt8(0) & 1) return new Date(exact.readUInt32LE(1) * 1000).toISOString();
  const [time, date] = [record.readUInt16LE(12), record.readUInt16LE(14)];
  if (date === 0) return null;
  const day = Date.UTC(1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31);
  return new Date(day + ((time >> 11) * 3600 + ((time >> 5) & 63) * 60 + (time & 31) * 2) * 1000).toISOString();
}

function toMember(record: Buffer, rawName: Buffer, fields: Buffer): ArchiveMember {
  const name = nameFromBytes(extraField(fields, extras.unicodeName, 6)?.subarray(5) ?? rawName);
  const format = record.readUInt8(5) === madeOnUnix ? record.readUInt16LE(40) & constants.S_IFMT : 0;
  const type = name.endsWith("/") ? "folder" : format === constants.S_IFLNK ? "symlink" : "file";
  const size = record.readUInt32LE(24);
  const zip64 = size === 0xffff_ffff ? extraField(fields, extras.zip64, 8) : undefined;
  return {
    name: name.replace(/\/$/, ""),
    type,
    size: zip64 ? u64(zip64, 0) : size,
    modified: modifiedOf(record, fields),
  };
}

export async function* zipMembers(
  file: OpenFile,
  { start, length }: Directory,
  signal: AbortSignal,
): AsyncGenerator<ArchiveMember> {
  const reader = new RangeReader(file, start, signal);
  // By length, since some writers let the count of members wrap at 65,536.
  for (let left = length; left > 0; ) {
    const record = await readExactly(reader, lengths.record);
    if (record.readUInt32LE(0) !== signatures.record) throw damaged();
    const name = await readExactly(reader, record.readUInt16LE(28));
    const fields = await readExactly(reader, record.readUInt16LE(30));
    const commentLength = record.readUInt16LE(32);
    await reader.skip(commentLength);
    left -= record.length + name.length + fields.length + commentLength;
    yield toMember(record, name, fields);
  }
}
