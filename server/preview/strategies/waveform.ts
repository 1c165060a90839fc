/** The loudness of a recording from start to end, mirrored about a middle line. */
import type { PreviewOptions } from "../../../contract/preview.ts";
import { requirePlayable } from "../media/header.ts";
import { readLoudness } from "../media/loudness.ts";
import type { Strategy } from "../strategy.ts";

function svgOf(levels: number[], options: PreviewOptions): string {
  const { waveform_width: width, waveform_height: height, background } = options;
  const { waveform_center_color: centre, waveform_outer_color: outer } = options;
  const bars = levels.map((level, x) => {
    // Whole pixels, and at least the middle line, so that silence shows too.
    const top = Math.min(Math.round(((1 - level) * height) / 2), Math.ceil(height / 2) - 1);
    return `M${x} ${top}h1V${height - top}h-1z`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">
    <linearGradient id="ink" gradientUnits="userSpaceOnUse" x1="0" y1="${height / 2}" x2="0" y2="0" spreadMethod="reflect">
      <stop stop-color="${centre}"/><stop offset="1" stop-color="${outer}"/>
    </linearGradient>
    <rect width="${width}" height="${height}" fill="${background}"/>
    <path d="${bars.join("")}" fill="url(#ink)"/>
  </svg>`;
}

export const waveform: Strategy = async ({ source, options, signal, inLane, paint }) => {
  const levels = await inLane("media", async () => {
    await requirePlayable(source, signal);
    return readLoudness(source, options.waveform_width, signal);
  });
  return paint("finish", { picture: Buffer.from(svgOf(levels, options)), options });
};
