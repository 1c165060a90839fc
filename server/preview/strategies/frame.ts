/** The frame a tenth of the way into a video. */
import type { PreviewOptions } from "../../../contract/preview.ts";
import { describe } from "../media/description.ts";
import { requirePlayable } from "../media/header.ts";
import { takeVideo } from "../media/video.ts";
import type { Strategy } from "../strategy.ts";

/** Square pixels, and no more of them than any resize strategy needs. */
function shrink({ width, height }: PreviewOptions): string[] {
  const needed = `min(max(iw*sar,iw),max(${width},${height}*dar))`;
  return [`scale=w='max(1,round(${needed}))':h='max(1,round(${needed}/dar))'`, "setsar=1"];
}

export const frame: Strategy = async ({ source, options, signal, inLane, paint }) => {
  const picture = await inLane("media", async () => {
    const header = await requirePlayable(source, signal);
    const known = header?.seconds ? { seconds: header.seconds } : await describe(source, signal);
    const take = {
      start: (known.seconds ?? 0) / 10,
      shape: shrink(options),
      encode: ["format=rgb24|rgba"],
      outputOptions: ["-frames:v", "1", "-c:v", "png", "-compression_level", "1", "-f", "image2pipe"],
    };
    return takeVideo(source, take, known, signal);
  });
  return paint("finish", { picture, options });
};
