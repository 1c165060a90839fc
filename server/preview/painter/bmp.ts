/** BMP and ICO, which libvips does not read. */
import type { PreviewOptions } from "../../../contract/preview.ts";
import { type Drawing, Undrawable } from "../strategy.ts";
import { decodeBitmap } from "./bitmap.ts";
import { explain, finish, finishPicture } from "./finish.ts";
import { bytesOf, type Request } from "./photo.ts";
import { sharp } from "./vips.ts";

const fileHeaderBytes = 14;

function drawBitmap(bytes: Buffer, pixelsAt: number | "icon", options: PreviewOptions): Promise<Drawing> {
  const { pixels, ...size } = decodeBitmap(bytes, pixelsAt);
  return finish(sharp(pixels, { raw: { ...size, channels: 4 } }), options);
}

export async function drawBmp({ source, options }: Request): Promise<Drawing> {
  const bytes = await bytesOf(source);
  try {
    return await drawBitmap(bytes.subarray(fileHeaderBytes), bytes.readUInt32LE(10) - fileHeaderBytes, options);
  } catch (error) {
    return explain(error);
  }
}

/** The picture with the most pixels, and then the most colours. */
function largestOf(icon: Buffer): Buffer {
  const entries = Array.from({ length: icon.readUInt16LE(4) }, (_, index) => {
    const entry = icon.subarray(6 + 16 * index);
    const area = (entry.readUInt8(0) || 256) * (entry.readUInt8(1) || 256);
    return { area, depth: entry.readUInt16LE(6), length: entry.readUInt32LE(8), start: entry.readUInt32LE(12) };
  });
  const [best] = entries.sort((a, b) => b.area - a.area || b.depth - a.depth);
  if (!best) throw new Undrawable("it holds no picture");
  return icon.subarray(best.start, best.start + best.length);
}

export async function drawIco({ source, options }: Request): Promise<Drawing> {
  const bytes = await bytesOf(source);
  try {
    const picture = largestOf(bytes);
    const isPng = picture.toString("latin1", 1, 4) === "PNG";
    return await (isPng ? finishPicture({ picture, options }) : drawBitmap(picture, "icon", options));
  } catch (error) {
    return explain(error);
  }
}
