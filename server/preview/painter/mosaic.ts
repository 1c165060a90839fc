import type { PreviewOptions } from "../../../contract/preview.ts";
import type { Drawing } from "../strategy.ts";
import { finish } from "./finish.ts";
import { sharp } from "./vips.ts";

/** By the number of pictures: the left, top, right and bottom of each, in halves. */
const layouts = ["0022", "0012 1022", "0012 1021 1122", "0011 1021 0112 1122"];

/** One to four pictures that fill the preview between them. */
export async function drawMosaic({
  pictures,
  options,
}: {
  pictures: Uint8Array[];
  options: PreviewOptions;
}): Promise<Drawing> {
  // It is drawn at two pixels at least, so that each picture has one.
  const [width, height] = [Math.max(2, options.width), Math.max(2, options.height)];
  const cells = (layouts[pictures.length - 1] ?? "").split(" ").map(async (cell, index) => {
    const [left = 0, top = 0, right = 0, bottom = 0] = [...cell].map((half, at) =>
      Math.floor((Number(half) * (at % 2 ? height : width)) / 2),
    );
    const size = { width: right - left, height: bottom - top };
    const input = await sharp(pictures[index]).resize(size).toColourspace("srgb").removeAlpha().raw().toBuffer();
    return { input, raw: { ...size, channels: 3 as const }, left, top };
  });
  const canvas = sharp({ create: { width, height, channels: 3, background: "#fff" } });
  const whole = await canvas
    .composite(await Promise.all(cells))
    .ensureAlpha()
    .raw()
    .toBuffer();
  return finish(sharp(whole, { raw: { width, height, channels: 4 } }), { ...options, resize_strategy: "stretch" });
}
