/** One small member of a ZIP, fetched by ranges. */
import { Readable } from "node:stream";
import { inflateRawSync } from "node:zlib";
import { findDirectory } from "../../archive/contents/zip-members.ts";
import { readRange, type Source } from "../source.ts";

const maxDirectoryBytes = 8e6;
/** Packed or not, and whatever the directory claims. */
const maxPartBytes = 16e6;
const lengths = { record: 46, header: 30 };

export type ReadPart = (name: RegExp) => Promise<Buffer | undefined>;

/** Undefined if it is no ZIP. Reading a part throws if that is damaged or too large. */
export async function openZip(source: Source): Promise<ReadPart | undefined> {
  async function* range({ start, end } = { start: 0, end: source.size - 1 }): AsyncGenerator<Buffer> {
    yield await readRange(source, start, end - start + 1);
  }
  const found = await findDirectory(
    { entry: source, stream: (wanted) => Readable.from(range(wanted)) },
    new AbortController().signal,
  );
  if (!found) return undefined;
  const directory = await readRange(source, found.start, Math.min(found.length, maxDirectoryBytes));
  return async (name) => {
    for (let at = 0; at + lengths.record <= directory.length; ) {
      const record = directory.subarray(at);
      const nameEnd = lengths.record + record.readUInt16LE(28);
      if (name.test(record.toString("latin1", lengths.record, nameEnd))) return unpack(source, record);
      at += nameEnd + record.readUInt16LE(30) + record.readUInt16LE(32);
    }
    return undefined;
  };
}

async function unpack(source: Source, record: Buffer): Promise<Buffer> {
  const [isStored, packedBytes, start] = [
    record.readUInt16LE(10) === 0,
    record.readUInt32LE(20),
    record.readUInt32LE(42),
  ];
  if (packedBytes > maxPartBytes) throw new RangeError("The part is too large.");
  const header = await readRange(source, start, lengths.header);
  const headerBytes = lengths.header + header.readUInt16LE(26) + header.readUInt16LE(28);
  const packed = await readRange(source, start + headerBytes, packedBytes);
  return isStored ? packed : inflateRawSync(packed, { maxOutputLength: maxPartBytes });
}
