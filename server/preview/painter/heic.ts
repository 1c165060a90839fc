/** HEIC, for which sharp's libvips has no decoder. */
import { crc32, deflateSync } from "node:zlib";
import type { PreviewOptions } from "../../../contract/preview.ts";
import { type Drawing, Undrawable } from "../strategy.ts";
import { explain, finish, finishPicture } from "./finish.ts";
import { HeifFile, type Pixels } from "./libheif.ts";
import { bytesOf, type Request } from "./photo.ts";
import { type Size, scaleFor, sizeFor } from "./size.ts";
import { sharp } from "./vips.ts";

const maxPixels = 64_000_000;
const pngHeaderBytes = 33;

/** A thumbnail of another shape has been cropped, padded or left unturned. */
function canStandIn(thumbnail: Size, main: Size, options: PreviewOptions): boolean {
  const hasSameShape = Math.abs((thumbnail.width * main.height) / (thumbnail.height * main.width) - 1) < 0.02;
  return hasSameShape && scaleFor(thumbnail, options) <= 1;
}

function decode(bytes: Buffer, options: PreviewOptions): Pixels & { profile: Uint8Array | undefined } {
  using file = new HeifFile();
  const main = file.open(bytes);
  const fits = (thumbnail: number): boolean => canStandIn(file.sizeOf(thumbnail), file.sizeOf(main), options);
  const chosen = file.thumbnailsOf(main).find(fits) ?? main;
  const { width, height } = file.sizeOf(chosen);
  if (width * height > maxPixels) throw new Undrawable("it has too many pixels");
  return { ...file.decode(chosen), profile: file.profileOf(chosen) ?? file.profileOf(main) };
}

function withProfile(png: Buffer, profile: Uint8Array): Buffer {
  const body = Buffer.concat([Buffer.from("iCCPicc\0\0"), deflateSync(profile)]);
  const chunk = Buffer.alloc(body.length + 8);
  chunk.writeUInt32BE(body.length - 4);
  body.copy(chunk, 4);
  chunk.writeUInt32BE(crc32(body), body.length + 4);
  return Buffer.concat([png.subarray(0, pngHeaderBytes), chunk, png.subarray(pngHeaderBytes)]);
}

export async function drawHeic({ source, options }: Request): Promise<Drawing> {
  const bytes = await bytesOf(source);
  try {
    const { data, profile, ...raw } = decode(bytes, options);
    const image = sharp(data, { raw });
    if (!profile) return await finish(image, options);
    // sharp takes a profile only from inside a file.
    const small = image.resize({ ...sizeFor(raw, options), fit: "fill", withoutEnlargement: true });
    const png = await small.png({ compressionLevel: 1 }).toBuffer();
    return await finishPicture({ picture: withProfile(png, profile), options });
  } catch (error) {
    return explain(error);
  }
}
