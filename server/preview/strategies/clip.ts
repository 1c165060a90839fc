/** A few seconds of a video, as an animated picture. */
import { type PreviewOptions, previewTypes } from "../../../contract/preview.ts";
import { playOnce } from "../media/avif.ts";
import { describe } from "../media/description.ts";
import { requirePlayable } from "../media/header.ts";
import { type Take, takeVideo } from "../media/video.ts";
import { type Strategy, Undrawable } from "../strategy.ts";

/** Of all frames together. A GIF's are all held until its palette is known. */
const maxPixels = 50_000_000;

/** `dar` is the shape as shown, which counts pixels that are not square. */
function resize({ width, height, resize_strategy }: PreviewOptions): string[] {
  const whole = `scale=${width}:${height}`;
  switch (resize_strategy) {
    case "stretch":
      return [whole];
    case "fillcrop": {
      const share = `${width}/${height}/dar`;
      return [`crop=w='ceil(iw*min(1,${share}))':h='ceil(ih/max(1,${share}))':exact=1`, whole];
    }
    default:
      return [`scale=w='clip(round(${height}*dar),1,${width})':h='clip(round(${width}/dar),1,${height})'`];
  }
}

function encoding(options: PreviewOptions): Pick<Take, "encode" | "outputOptions"> {
  const { width, height, background, optimize, clip_loop: loops } = options;
  const isThorough = optimize && options.optimize_priority === "compression-ratio";
  const padding = options.resize_strategy === "pad" ? [`pad=${width}:${height}:-1:-1:${background}`] : [];
  const encoded = (filters: string[], outputOptions: string): Pick<Take, "encode" | "outputOptions"> => ({
    encode: ["format=bgra", "setsar=1", ...padding, ...filters],
    outputOptions: outputOptions.split(" "),
  });
  switch (options.clip_format) {
    case "webp": {
      const effort = `-quality ${optimize ? 70 : 95} -compression_level ${isThorough ? 5 : 1}`;
      return encoded([], `-c:v libwebp_anim -pix_fmt bgra ${effort} -loop ${loops ? 0 : 1} -f webp`);
    }
    case "apng": {
      const effort = optimize ? `-pred mixed -compression_level ${isThorough ? 9 : 2}` : "-compression_level 0";
      return encoded([], `-c:v apng -pix_fmt rgba ${effort} -plays ${loops ? 0 : 1} -f apng`);
    }
    case "gif": {
      const palette = "split[counted][drawn];[counted]palettegen[palette];[drawn][palette]paletteuse=dither=bayer";
      return encoded([palette], `-loop ${loops ? 0 : -1} -f gif`);
    }
    case "avif": {
      const effort = `-usage realtime -cpu-used ${isThorough ? 6 : 8} -crf ${optimize ? 32 : 16} -b:v 0`;
      const colours = "-colorspace smpte170m -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
      const filters = ["scale=out_color_matrix=bt601:out_range=tv", "format=yuv420p"];
      return encoded(filters, `-c:v libaom-av1 ${effort} ${colours} -f avif`);
    }
  }
}

export const clip: Strategy = async ({ source, options, signal, inLane }) => {
  const { width, height, clip_format, clip_offset, clip_duration, clip_framerate } = options;
  const frames = Math.max(1, Math.round(clip_duration * clip_framerate));
  if (frames * width * height > maxPixels) {
    const asked = `${frames} frames of ${width} by ${height}`;
    throw new Undrawable(`a clip of ${asked} has over ${maxPixels / 1e6} million pixels, so ask for a smaller one`);
  }
  const bytes = await inLane("media", async () => {
    await requirePlayable(source, signal);
    const known = await describe(source, signal);
    const { encode, outputOptions } = encoding(options);
    const take = {
      start: clip_offset < (known.seconds ?? Infinity) ? clip_offset : 0,
      seconds: clip_duration,
      // Rounding up keeps a frame of a video that is shorter than one frame of the clip.
      shape: [`fps=${clip_framerate}:start_time=0:round=up`, `trim=end_frame=${frames}`, ...resize(options)],
      encode,
      outputOptions,
    };
    return takeVideo(source, take, known, signal);
  });
  const needsMending = clip_format === "avif" && !options.clip_loop;
  return { bytes: needsMending ? playOnce(bytes) : bytes, type: previewTypes[clip_format] };
};
