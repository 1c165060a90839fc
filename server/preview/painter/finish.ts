/** The last step of every still preview: its size and its format. */
import type { FitEnum, Sharp } from "sharp";
import { type PreviewOptions, previewTypes } from "../../../contract/preview.ts";
import { type Drawing, Undrawable } from "../strategy.ts";
import { sharp } from "./vips.ts";

/** Most pictures are decoded a strip at a time. */
const maxPixels = 1_000_000_000;
/** Progressive JPEG, interlaced PNG, GIF, WebP and AVIF are held whole. */
const maxPixelsHeldWhole = 64_000_000;

const fits = {
  pad: "contain",
  fit: "inside",
  fillcrop: "cover",
  stretch: "fill",
} satisfies Record<PreviewOptions["resize_strategy"], keyof FitEnum>;

function encode(image: Sharp, options: PreviewOptions): Sharp {
  const { format, background, optimize, optimize_progressive: progressive } = options;
  const isThorough = optimize && options.optimize_priority === "compression-ratio";
  switch (format) {
    case "png":
      return image.png({
        progressive,
        compressionLevel: isThorough ? 9 : optimize ? 2 : 0,
        adaptiveFiltering: optimize,
      });
    case "jpg":
      return image.flatten({ background }).jpeg({
        ...{ progressive, quality: optimize ? 80 : 95, optimiseCoding: optimize },
        ...{ trellisQuantisation: isThorough, overshootDeringing: isThorough, quantisationTable: isThorough ? 3 : 0 },
      });
    case "webp":
      return image.webp({ quality: optimize ? 80 : 95, effort: isThorough ? 6 : 1 });
    case "gif":
      // A gif's compression is fixed. It gets smaller by less dithering, and then by fewer colours.
      return image.gif({
        progressive,
        effort: isThorough ? 7 : 1,
        dither: optimize ? 0.3 : 1,
        colours: isThorough ? 64 : 256,
      });
  }
}

/** `isPage`: a crop keeps its top, where a document says what it is. */
export async function finish(image: Sharp, wanted: PreviewOptions, isPage = false): Promise<Drawing> {
  // A jpg has no transparency, and would show black for it.
  const options = wanted.format === "jpg" ? { ...wanted, background: wanted.background.slice(0, 7) } : wanted;
  const { width, height, background, format } = options;
  const position = isPage && options.resize_strategy === "fillcrop" ? "left top" : "centre";
  const sized = image.resize({ width, height, fit: fits[options.resize_strategy], background, position });
  return { bytes: await encode(sized, options).toBuffer(), type: previewTypes[format] };
}

/** Throws a decoder's error as a reason for the user. */
export function explain(error: unknown): never {
  if (error instanceof Undrawable) throw error;
  const isTooLarge = /pixel limit/.test(String(error));
  throw new Undrawable(isTooLarge ? "it has too many pixels" : "it is damaged or cut short", { cause: error });
}

/** `picture` is in a format that sharp reads: its bytes, or the path of its file. It is turned upright. */
export async function finishPicture(input: {
  picture: Uint8Array | string;
  options: PreviewOptions;
  isPage?: boolean;
}): Promise<Drawing> {
  const { picture, options, isPage } = input;
  try {
    const image = sharp(picture, { autoOrient: true, failOn: "error", limitInputPixels: maxPixels });
    const { isProgressive, format, width, height, channels, space, hasProfile } = await image.metadata();
    const isHeldWhole = isProgressive || ["gif", "webp", "heif"].includes(format);
    if (isHeldWhole && width * height > maxPixelsHeldWhole) throw new Undrawable("it has too many pixels");
    // Around a grey picture, sharp would turn the background grey too.
    if (channels < 3 && !/^#(..)\1\1/.test(options.background)) image.pipelineColourspace("srgb");
    // sharp works on 16 bits in Display P3, and converts back only when asked.
    if (space === "rgb16" && hasProfile) image.withIccProfile("srgb", { attach: false });
    return await finish(image, options, isPage);
  } catch (error) {
    return explain(error);
  }
}
