/** The JPEG that a camera puts inside its RAW file. The sensor's data is never read. */
import { readRange, type Source } from "../source.ts";
import { type Drawing, Undrawable } from "../strategy.ts";
import { explain, finishPicture } from "./finish.ts";
import type { Request } from "./photo.ts";
import { layoutOf, type Read, type Span } from "./raw-layouts.ts";

const maxJpegBytes = 32e6;
const windowBytes = 32 * 1024;
const maxSegments = 100;
const markers = { start: 0xffd8, scan: 0xffda, exif: 0xffe1, comment: 0xfffe };
/** Baseline, extended and progressive. The sensor's data is often a lossless JPEG, which is not among them. */
const frameMarkers = [0xffc0, 0xffc1, 0xffc2];

interface Jpeg extends Span {
  pixels: number;
  /** Where its EXIF segments begin, from its start. */
  exifs: number[];
}

/** Small reads lie close together, so one request serves many. */
function windowed(source: Source): Read {
  let held: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  return async (start, length) => {
    if (start < held.start || start + length > held.start + held.bytes.length) {
      held = { start, bytes: await readRange(source, start, Math.max(length, windowBytes)) };
    }
    return held.bytes.subarray(start - held.start, start - held.start + length);
  };
}

async function inspect(read: Read, span: Span): Promise<Jpeg | undefined> {
  const head = await read(span.start, 2);
  if (head.length < 2 || head.readUInt16BE(0) !== markers.start) return undefined;
  const exifs: number[] = [];
  for (let at = 2, count = 0; at + 9 <= span.length && count < maxSegments; count++) {
    const segment = await read(span.start + at, 9);
    const marker = segment.readUInt16BE(0);
    if (marker === markers.scan || marker < 0xffc0) break;
    if (frameMarkers.includes(marker))
      return { ...span, exifs, pixels: segment.readUInt16BE(5) * segment.readUInt16BE(7) };
    if (marker === markers.exif) exifs.push(at);
    at += 2 + segment.readUInt16BE(2);
  }
  return undefined;
}

/** Says it in EXIF, in place of the JPEG's own. Asking sharp to rotate would keep it from shrinking on load. */
function withOrientation(bytes: Buffer, { exifs }: Jpeg, orientation: number): Buffer {
  for (const at of exifs) bytes.writeUInt16BE(markers.comment, at);
  const entry = `0112 0003 00000001 000${orientation}0000`;
  const start = `ffd8 ffe1 0022 457869660000 4d4d002a 00000008 0001 ${entry} 00000000`;
  return Buffer.concat([Buffer.from(start.replaceAll(" ", ""), "hex"), bytes.subarray(2)]);
}

export async function drawCameraRaw({ source, options }: Request): Promise<Drawing> {
  const read = windowed(source);
  const { spans, orientation = 0 } = await layoutOf(read, source.size).catch((error: unknown) => {
    if (error instanceof RangeError) explain(error);
    throw error;
  });
  const whole = spans.filter(({ start, length }) => start + length <= source.size);
  const jpegs: Jpeg[] = [];
  for (const span of whole) {
    const jpeg = span.length <= maxJpegBytes && (await inspect(read, span));
    if (jpeg) jpegs.push(jpeg);
  }
  let failure = new Undrawable(whole.length < spans.length ? "it is damaged or cut short" : "it holds no JPEG picture");
  for (const jpeg of jpegs.sort((a, b) => b.pixels - a.pixels)) {
    const bytes = await readRange(source, jpeg.start, jpeg.length);
    const picture = orientation >= 1 && orientation <= 8 ? withOrientation(bytes, jpeg, orientation) : bytes;
    try {
      return await finishPicture({ picture, options });
    } catch (error) {
      if (!(error instanceof Undrawable)) throw error;
      failure = error;
    }
  }
  throw failure;
}
