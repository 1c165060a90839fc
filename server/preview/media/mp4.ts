/** The boxes of MP4 and QuickTime (ISO/IEC 14496-12), as far as the duration and the cover. */
import type { Header, Span } from "./header.ts";
import type { Windows } from "./windows.ts";

/** For each level. A fragmented file has thousands, but none that matters after the first fragment. */
const maxBoxes = 64;

interface Box extends Span {
  type: string;
}

export function isMp4(head: Buffer): boolean {
  return ["ftyp", "moov", "mdat", "wide", "free", "skip"].includes(head.toString("latin1", 4, 8));
}

async function boxesIn(windows: Windows, parent: Span): Promise<Box[]> {
  const boxes: Box[] = [];
  for (let at = parent.start; at + 8 <= parent.end && boxes.length < maxBoxes; ) {
    const head = await windows.read(at, 16);
    const type = head.toString("latin1", 4, 8);
    const short = head.readUInt32BE(0);
    const length = short === 1 ? Number(head.readBigUInt64BE(8)) : short || parent.end - at;
    const start = at + (short === 1 ? 16 : 8);
    if (at + length < start) break;
    at += length;
    boxes.push({ type, start, end: at });
    if (type === "moof") break;
  }
  return boxes;
}

/** Where the boxes inside a box start. QuickTime's `meta` has no version before them, and ISO's has. */
async function inside(windows: Windows, { type, start, end }: Box): Promise<Span> {
  if (type === "stsd") return { start: start + 8, end };
  const hasVersion = type === "meta" && (await windows.read(start + 4, 4)).toString("latin1") !== "hdlr";
  return { start: start + (hasVersion ? 4 : 0), end };
}

/** The boxes inside the first box at `path`. */
async function below(windows: Windows, boxes: Box[], ...path: string[]): Promise<Box[]> {
  let level = boxes;
  for (const name of path) {
    const box = level.find(({ type }) => type === name);
    level = box ? await boxesIn(windows, await inside(windows, box)) : [];
  }
  return level;
}

async function secondsOf(windows: Windows, movie: Box[]): Promise<number | undefined> {
  const box = movie.find(({ type }) => type === "mvhd");
  // With `mvex`, fragments follow that the header does not count.
  if (!box || movie.some(({ type }) => type === "mvex")) return undefined;
  const bytes = await windows.read(box.start, 32);
  if (bytes[0] === 1) return Number(bytes.readBigUInt64BE(24)) / bytes.readUInt32BE(20);
  return bytes.readUInt32BE(16) / bytes.readUInt32BE(12);
}

export async function readMp4(windows: Windows, size: number): Promise<Header> {
  const top = await boxesIn(windows, { start: 0, end: size });
  // Some cameras append bytes that are no box, so only these two count.
  const cut = top.find(({ type, end }) => end > size && (type === "mdat" || type === "moov"));
  const movie = cut?.type === "moov" ? [] : await below(windows, top, "moov");
  const codecs = await below(windows, movie, "trak", "mdia", "minf", "stbl", "stsd");
  const covers = [
    ...(await below(windows, movie, "udta", "meta", "ilst", "covr")),
    ...(await below(windows, movie, "meta", "ilst", "covr")),
  ];
  return {
    seconds: await secondsOf(windows, movie),
    covers: covers.filter(({ type }) => type === "data").map(({ start, end }) => ({ start: start + 8, end })),
    isCutShort: cut !== undefined,
    isEncrypted: codecs.some(({ type }) => ["encv", "enca", "drmi", "drms", "aavd"].includes(type)),
  };
}
