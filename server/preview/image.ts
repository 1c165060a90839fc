/** The only file that imports sharp. Import it lazily: loading libvips takes time and memory. */
import sharp, { type FitEnum } from "sharp";
import type { PreviewOptions } from "../../contract/preview.ts";

const maxSeconds = 15;
/** Most pictures are decoded a strip at a time. */
const maxPixels = 150_000_000;
/** Progressive JPEG, interlaced PNG, GIF and AVIF are held whole. */
const maxPixelsHeldWhole = 30_000_000;

const fits = {
  pad: "contain",
  fit: "inside",
  fillcrop: "cover",
  stretch: "fill",
} satisfies Record<PreviewOptions["resize_strategy"], keyof FitEnum>;

sharp.cache(false);
sharp.block({ operation: ["VipsForeignLoad"] });
sharp.unblock({
  operation: ["Jpeg", "Png", "Nsgif", "Webp", "Tiff", "Heif", "Svg"].map((name) => `VipsForeignLoad${name}Buffer`),
});

/** The source is a buffer, not a path: an SVG then has no folder from which to load other files. */
export async function renderImage(source: Buffer, options: PreviewOptions): Promise<Buffer> {
  const { width, height, format, background } = options;
  const image = sharp(source, { autoOrient: true, failOn: "error", limitInputPixels: maxPixels });
  const found = await image.metadata();
  const isHeldWhole = found.isProgressive || found.format === "gif" || found.format === "heif";
  if (isHeldWhole && found.width * found.height > maxPixelsHeldWhole)
    throw new Error("Input image exceeds pixel limit");
  if (format === "jpg") image.flatten({ background });
  return image
    .resize({ width, height, fit: fits[options.resize_strategy], background })
    .toFormat(format === "jpg" ? "jpeg" : format)
    .timeout({ seconds: maxSeconds })
    .toBuffer();
}
