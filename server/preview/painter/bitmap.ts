/** Windows' device-independent bitmap, which is the inside of a BMP and of most icons. A short one throws RangeError. */
import { Undrawable } from "../strategy.ts";
import type { Size } from "./size.ts";

const maxPixels = 32_000_000;
const [plain, runs8, runs4, bitFields, alphaBitFields] = [0, 1, 2, 3, 6];

interface Header extends Size {
  isTopDown: boolean;
  depth: number;
  compression: number;
  /** Red, green, blue and alpha. */
  masks: number[];
  palette: Buffer[];
  end: number;
}

function readHeader(bytes: Buffer, isIcon: boolean): Header {
  const length = bytes.readUInt32LE(0);
  const isOld = length === 12;
  const width = isOld ? bytes.readUInt16LE(4) : bytes.readInt32LE(4);
  // An icon's height counts its mask too.
  const height = (isOld ? bytes.readUInt16LE(6) : bytes.readInt32LE(8)) >> Number(isIcon);
  const depth = bytes.readUInt16LE(isOld ? 10 : 14);
  const compression = length < 40 ? plain : bytes.readUInt32LE(16);
  if (![plain, runs8, runs4, bitFields, alphaBitFields].includes(compression)) {
    throw new Undrawable("it is compressed in a way that Salvor does not read");
  }
  if (width < 1 || height === 0 || ![1, 2, 4, 8, 16, 24, 32].includes(depth)) throw new RangeError("Not a bitmap.");
  if (width * Math.abs(height) > maxPixels) throw new Undrawable("it has too many pixels");

  const maskCount = compression < bitFields ? 0 : compression === alphaBitFields || length >= 56 ? 4 : 3;
  const stated = Array.from({ length: maskCount }, (_, index) => bytes.readUInt32LE(40 + 4 * index));
  const usual = depth === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff, depth === 32 ? 0xff000000 : 0];
  const start = maskCount > 0 ? Math.max(length, 40 + 4 * maskCount) : length;
  const colours = depth > 8 ? 0 : Math.min((length >= 40 && bytes.readUInt32LE(32)) || 256, 2 ** depth);
  const entry = isOld ? 3 : 4;
  const palette = Array.from({ length: colours }, (_, index) => {
    const [blue = 0, green = 0, red = 0] = bytes.subarray(start + index * entry);
    return Buffer.from([red, green, blue, 255]);
  });
  const masks = maskCount > 0 ? stated : usual;
  const end = start + colours * entry;
  return { width, height: Math.abs(height), isTopDown: height < 0, depth, compression, masks, palette, end };
}

const strideOf = (width: number, depth: number): number => 4 * Math.ceil((width * depth) / 32);

/** The value at `index`, among values of up to 8 bits that begin at `start`. */
function packed(data: Buffer, start: number, index: number, depth: number): number {
  const bit = index * depth;
  return (data.readUInt8(start + (bit >> 3)) >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
}

function offsetOf({ width, height, isTopDown }: Header, x: number, row: number): number {
  return 4 * ((isTopDown ? row : height - 1 - row) * width + x);
}

function unpackRows(header: Header, data: Buffer, pixels: Buffer): void {
  const { width, height, depth, masks, palette } = header;
  const stride = strideOf(width, depth);
  for (let row = 0; row < height; row++) {
    for (let x = 0, at = offsetOf(header, 0, row); x < width; x++, at += 4) {
      if (depth <= 8) {
        pixels.set(palette[packed(data, row * stride, x, depth)] ?? [], at);
        continue;
      }
      const value = data.readUIntLE(row * stride + (x * depth) / 8, depth / 8);
      for (let channel = 0; channel < 4; channel++) {
        const mask = masks[channel];
        pixels[at + channel] = mask ? (((value & mask) >>> 0) * 255) / mask : 0;
      }
    }
  }
}

function unpackRuns(header: Header, data: Buffer, pixels: Buffer): void {
  const { width, height, depth, palette } = header;
  let [x, row, at] = [0, 0, 0];
  const put = (colour: number): void => {
    if (x < width) pixels.set(palette[colour] ?? [], offsetOf(header, x++, row));
  };
  while (row < height) {
    const [count, code] = [data.readUInt8(at), data.readUInt8(at + 1)];
    at += 2;
    if (count > 0) for (let index = 0; index < count; index++) put(packed(data, at - 1, index % (8 / depth), depth));
    else if (code === 0) [x, row] = [0, row + 1];
    else if (code === 1) return;
    else if (code === 2) [x, row, at] = [x + data.readUInt8(at), row + data.readUInt8(at + 1), at + 2];
    else {
      for (let index = 0; index < code; index++) put(packed(data, at, index, depth));
      at += 2 * Math.ceil((code * depth) / 16);
    }
  }
}

/** Most programs leave alpha at zero. The picture is then opaque, but for what an icon's mask hides. */
function settleAlpha(header: Header, pixels: Buffer, mask: Buffer): void {
  const { width, height, depth } = header;
  for (let at = 3; depth > 8 && at < pixels.length; at += 4) if (pixels[at] !== 0) return;
  const stride = strideOf(width, 1);
  const hasMask = mask.length >= stride * height;
  for (let row = 0; row < height; row++) {
    for (let x = 0; x < width; x++) {
      pixels[offsetOf(header, x, row) + 3] = hasMask && packed(mask, row * stride, x, 1) ? 0 : 255;
    }
  }
}

/** To RGBA. A BMP says where its pixels start. In an icon they follow the palette. */
export function decodeBitmap(bytes: Buffer, pixelsAt: number | "icon"): Size & { pixels: Buffer } {
  const header = readHeader(bytes, pixelsAt === "icon");
  const { width, height, depth, compression } = header;
  const data = bytes.subarray(pixelsAt === "icon" ? header.end : pixelsAt);
  const isInRuns = compression === runs8 || compression === runs4;
  // Before the pixels get their memory. The last row may lack its padding.
  const leastBytes = strideOf(width, depth) * (height - 1) + (width * depth) / 8;
  if (!isInRuns && data.length < leastBytes) throw new RangeError("The bitmap has fewer pixels than it says.");
  const pixels = Buffer.alloc(4 * width * height);
  (isInRuns ? unpackRuns : unpackRows)(header, data, pixels);
  settleAlpha(header, pixels, data.subarray(pixelsAt === "icon" ? strideOf(width, depth) * height : data.length));
  return { width, height, pixels };
}
