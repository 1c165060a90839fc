/**
 * ZIP as PKWARE's APPNOTE describes it, with ZIP64 where a number needs it. Members are stored, not deflated: music
 * and photos do not shrink, and the cores belong to the application. All that is held of a member is its record in
 * the central directory, about 100 bytes; zip.js, which also takes names as bytes, holds about 12 KB.
 */
import { constants } from "node:fs";
import { crc32 } from "node:zlib";
import { nameToBytes } from "../../contract/names.ts";
import type { Member } from "./members.ts";
import { ZipDirectory } from "./zip-directory.ts";

/** In a field, these mean that the number is in a ZIP64 record. */
const max16 = 0xffff;
const max32 = 0xffff_ffff;
const versions = { plain: 20, zip64: 45, madeOnUnix: (3 << 8) | 45 };
const flags = { checksumFollows: 1 << 3, utf8: 1 << 11 };
const { S_IFREG, S_IFDIR, S_IFLNK, S_IFIFO } = constants;
const typeBits = { file: S_IFREG, folder: S_IFDIR, symlink: S_IFLNK, special: S_IFIFO };

type Field = [bytes: 1 | 2 | 4 | 8, value: number];
const u16 = (value: number): Field => [2, Math.min(value, max16)];
const u32 = (value: number): Field => [4, Math.min(value, max32)];
const u64 = (value: number): Field => [8, value];

function pack(...fields: Field[]): Buffer {
  const packed = Buffer.allocUnsafe(fields.reduce((sum, [bytes]) => sum + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields) {
    at = bytes === 8 ? packed.writeBigUInt64LE(BigInt(value), at) : packed.writeUIntLE(value, at, bytes);
  }
  return packed;
}

/** MS-DOS's form, which holds the years 1980 to 2107 and no zone. */
function dosTime(milliseconds: number): Field[] {
  const time = new Date(Math.min(Math.max(milliseconds, Date.UTC(1980, 0, 2)), Date.UTC(2107, 0, 1)));
  return [
    u16((time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1)),
    u16(((time.getFullYear() - 1980) << 9) | ((time.getMonth() + 1) << 5) | time.getDate()),
  ];
}

/** The time to the second in UTC, and the numbers that overflow their own fields. */
function extraFields(milliseconds: number, overflowing: number[]): Buffer {
  const seconds = Math.floor(milliseconds / 1000);
  const time: Field[] = seconds >= 0 && seconds <= max32 ? [u16(0x5455), u16(5), [1, 1], u32(seconds)] : [];
  const zip64 = overflowing.length > 0 ? [u16(1), u16(8 * overflowing.length), ...overflowing.map(u64)] : [];
  return pack(...zip64, ...time);
}

/** Yields a member that starts at `offset`. Returns its length, and its record for the central directory. */
async function* writeMember(
  { name: text, entry, content }: Member,
  offset: number,
): AsyncGenerator<Uint8Array, { length: number; record: Buffer }> {
  const name = nameToBytes(entry.type === "folder" ? `${text}/` : text);
  // A symlink's content is its target.
  const target = nameToBytes(entry.target ?? "");
  const size = entry.type === "file" ? entry.size : target.length;
  const isStreamed = entry.type === "file" && size > 0;
  const isLarge = size >= max32;
  const modified = Date.parse(entry.modified);
  const shared = [
    u16(isLarge || offset >= max32 ? versions.zip64 : versions.plain),
    u16((isStreamed ? flags.checksumFollows : 0) | (text.isWellFormed() ? flags.utf8 : 0)),
    u16(0), // stored
    ...dosTime(modified),
  ];
  let checksum = crc32(target);
  const measures = (extra: Buffer): Field[] => [
    u32(checksum),
    u32(size),
    u32(size),
    u16(name.length),
    u16(extra.length),
  ];

  const sizes = isLarge ? [size, size] : [];
  const localExtra = extraFields(modified, sizes);
  const header = Buffer.concat([pack(u32(0x04034b50), ...shared, ...measures(localExtra)), name, localExtra]);
  yield Buffer.concat([header, target]);
  let length = header.length + size;
  if (isStreamed) {
    for await (const chunk of content) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    const descriptor = pack(u32(0x08074b50), u32(checksum), ...[size, size].map(isLarge ? u64 : u32));
    length += descriptor.length;
    yield descriptor;
  }

  const extra = extraFields(modified, offset >= max32 ? [...sizes, offset] : sizes);
  const [noComment, firstDisk, noTextHint] = [u16(0), u16(0), u16(0)];
  const attributes = [u16(entry.type === "folder" ? 0x10 : 0), u16(typeBits[entry.type] | entry.mode)];
  const start = [u32(0x02014b50), u16(versions.madeOnUnix), ...shared, ...measures(extra)];
  const record = pack(...start, noComment, firstDisk, noTextHint, ...attributes, u32(offset));
  return { length, record: Buffer.concat([record, name, extra]) };
}

/** Tells a reader where the central directory is. */
function endRecords(count: number, offset: number, length: number): Buffer {
  const end = [u32(0x06054b50), u16(0), u16(0), u16(count), u16(count), u32(length), u32(offset), u16(0)];
  if (count < max16 && offset < max32 && length < max32) return pack(...end);
  const zip64Start = [u32(0x06064b50), u64(44), u16(versions.madeOnUnix), u16(versions.zip64), u32(0), u32(0)];
  const locator = [u32(0x07064b50), u32(0), u64(offset + length), u32(1)];
  return pack(...zip64Start, ...[count, count, length, offset].map(u64), ...locator, ...end);
}

export async function* writeZip(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  await using directory = new ZipDirectory();
  let count = 0;
  let offset = 0;
  for await (const member of members) {
    const { length, record } = yield* writeMember(member, offset);
    count++;
    offset += length;
    await directory.add(record);
  }
  yield* directory.read();
  yield endRecords(count, offset, directory.length);
}
