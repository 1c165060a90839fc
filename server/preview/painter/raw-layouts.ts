/** Where cameras put JPEGs in their RAW files. A structure that is cut short throws RangeError. */

export type Read = (start: number, length: number) => Promise<Buffer>;

export interface Span {
  start: number;
  length: number;
}

export interface Layout {
  /** Each may be a JPEG. */
  spans: Span[];
  /** As in EXIF. Left out: the JPEG's own holds. */
  orientation?: number | undefined;
}

const tags = {
  ...{ panasonicJpeg: 0x2e, photometric: 0x106, stripStart: 0x111, orientation: 0x112, stripLength: 0x117 },
  ...{ children: 0x14a, jpegStart: 0x201, jpegLength: 0x202, exif: 0x8769, makerNote: 0x927c },
  ...{ olympusSettings: 0x2020, olympusStart: 0x101, olympusLength: 0x102 },
};
/** The photometric interpretations of a sensor's own values, and of a mask, which a DNG can hold as JPEG too. */
const notPictures = [32803, 34892, 4, 52527];
const maxDirectories = 32;
const maxEntries = 1000;
const maxBoxes = 200;

/** A TIFF directory. An entry's value is a number, or else the offset of its `count` values. */
type Directory = { entries: Map<number, { count: number; value: number }>; next: number };

function numberAt(bytes: Buffer, at: number, length: number, isLittle: boolean): number {
  return isLittle ? bytes.readUIntLE(at, length) : bytes.readUIntBE(at, length);
}

async function readDirectory(read: Read, start: number, isLittle: boolean): Promise<Directory> {
  const total = Math.min(numberAt(await read(start, 2), 0, 2, isLittle), maxEntries);
  const bytes = await read(start + 2, 12 * total + 4);
  const entries: Directory["entries"] = new Map();
  for (let at = 0; at < 12 * total; at += 12) {
    const field = (offset: number, length: number): number => numberAt(bytes, at + offset, length, isLittle);
    entries.set(field(0, 2), { count: field(4, 4), value: field(8, field(2, 2) === 3 ? 2 : 4) });
  }
  return { entries, next: numberAt(bytes, 12 * total, 4, isLittle) };
}

function spanOf({ entries }: Directory, startTag: number, lengthTag: number, base = 0): Span[] {
  const [start, length] = [entries.get(startTag), entries.get(lengthTag)];
  return start?.count === 1 && length ? [{ start: base + start.value, length: length.value }] : [];
}

/** Olympus keeps its preview in the maker note, whose offsets count from the note in all but the oldest cameras. */
async function olympusSpans(read: Read, note: number, isLittle: boolean): Promise<Span[]> {
  const name = (await read(note, 10)).toString("latin1").split("\0")[0];
  const headerBytes = name === "OM SYSTEM" ? 16 : name === "OLYMPUS" ? 12 : name === "OLYMP" ? 8 : 0;
  if (headerBytes === 0) return [];
  const base = name === "OLYMP" ? 0 : note;
  const settings = (await readDirectory(read, note + headerBytes, isLittle)).entries.get(tags.olympusSettings);
  if (!settings) return [];
  return spanOf(
    await readDirectory(read, base + settings.value, isLittle),
    tags.olympusStart,
    tags.olympusLength,
    base,
  );
}

/** CR2, NEF, ARW, DNG, PEF, ORF and RW2. */
async function tiffLayout(read: Read): Promise<Layout> {
  const head = await read(0, 8);
  const isLittle = head[0] === 0x49;
  const layout: Layout = { spans: [] };
  const starts = new Set([numberAt(head, 4, 4, isLittle)]);
  const queue = (start = 0): unknown => start > 0 && starts.size < maxDirectories && starts.add(start);

  async function visit(start: number): Promise<void> {
    const directory = await readDirectory(read, start, isLittle);
    const { entries } = directory;
    layout.orientation ??= entries.get(tags.orientation)?.value;
    layout.spans.push(...spanOf(directory, tags.jpegStart, tags.jpegLength));
    if (!notPictures.includes(entries.get(tags.photometric)?.value ?? 0)) {
      layout.spans.push(...spanOf(directory, tags.stripStart, tags.stripLength));
    }
    const [jpeg, children, note] = [tags.panasonicJpeg, tags.children, tags.makerNote].map((tag) => entries.get(tag));
    if (jpeg) layout.spans.push({ start: jpeg.value, length: jpeg.count });
    queue(directory.next);
    queue(entries.get(tags.exif)?.value);
    if (children?.count === 1) queue(children.value);
    else if (children) {
      const list = await read(children.value, 4 * Math.min(children.count, maxDirectories));
      for (let at = 0; at < list.length; at += 4) queue(numberAt(list, at, 4, isLittle));
    }
    if (note) layout.spans.push(...(await olympusSpans(read, note.value, isLittle)));
  }

  for (const start of starts) {
    // One directory that points nowhere does not spoil the pictures of the others.
    await visit(start).catch((error: unknown) => {
      if (!(error instanceof RangeError) || starts.size + layout.spans.length === 1) throw error;
    });
  }
  return layout;
}

/** The boxes of a CR3 that hold others, with the bytes before the first. A `uuid` goes by its first four bytes. */
const containers = new Map(
  Object.entries({ moov: 0, trak: 0, mdia: 0, minf: 0, stbl: 0, "85c0b687": 16, eaf42b5e: 24 }),
);

/** A thumbnail, a preview, and the full-size JPEG as the sample of a track. */
async function cr3Layout(read: Read, size: number): Promise<Layout> {
  const layout: Layout = { spans: [] };
  let [boxes, sampleLength] = [0, 0];
  async function walk(from: number, end: number): Promise<void> {
    for (let at = from; at + 8 <= end && boxes++ < maxBoxes; ) {
      const box = await read(at, 24);
      const [length, type] = [box.readUInt32BE(0), box.toString("latin1", 4, 8)];
      if (length < 8 || type === "mdat") return;
      const lead = containers.get(type === "uuid" ? box.toString("hex", 8, 12) : type);
      if (lead !== undefined) await walk(at + 8 + lead, Math.min(end, at + length));
      else if (type === "THMB" || type === "PRVW") layout.spans.push({ start: at + 24, length: length - 24 });
      else if (type === "stsz") sampleLength = box.readUInt32BE(12) || box.readUInt32BE(20);
      else if (type === "co64") layout.spans.push({ start: box.readUIntBE(18, 6), length: sampleLength });
      else if (type === "CMT1") {
        layout.orientation = (await tiffLayout((start, count) => read(at + 8 + start, count))).orientation;
      }
      at += length;
    }
  }
  await walk(0, size);
  return layout;
}

export async function layoutOf(read: Read, size: number): Promise<Layout> {
  const head = await read(0, 92);
  if (head.toString("latin1", 0, 8) === "FUJIFILM") {
    return { spans: [{ start: head.readUInt32BE(84), length: head.readUInt32BE(88) }] };
  }
  if (head.toString("latin1", 4, 8) === "ftyp") return cr3Layout(read, size);
  return /^(II|MM)/.test(head.toString("latin1", 0, 2)) ? tiffLayout(read) : { spans: [] };
}
