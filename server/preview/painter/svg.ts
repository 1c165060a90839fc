import type { Drawing } from "../strategy.ts";
import { explain, finish } from "./finish.ts";
import { loadFonts } from "./fonts.ts";
import { bytesOf, type Request } from "./photo.ts";
import { sharp } from "./vips.ts";

/** libvips looks for `<svg` in the first thousand bytes only, which a licence in a comment can fill. */
function withoutOpeningComments(svg: Buffer): Buffer {
  const kept: Buffer[] = [];
  let from = 0;
  for (let start = svg.indexOf("<"); start >= 0; start = svg.indexOf("<", Math.max(from, start + 1))) {
    const opening = svg.toString("latin1", start, start + 4);
    if (!/^<[!?]/.test(opening)) break;
    if (opening !== "<!--") continue;
    const end = svg.indexOf("-->", start);
    if (end < 0) break;
    kept.push(svg.subarray(from, start));
    from = end + 3;
  }
  return Buffer.concat([...kept, svg.subarray(from)]);
}

/** From a buffer, it has no folder from which to load other files. It is drawn at the wanted size, not its own. */
export async function drawSvg({ source, options }: Request): Promise<Drawing> {
  const svg = withoutOpeningComments(await bytesOf(source));
  if (svg.includes("text")) await loadFonts();
  const draw = (density: number): Promise<Drawing> => finish(sharp(svg, { density, limitInputPixels: false }), options);
  // libvips refuses a declared size of many millions, unless a low density brings it down.
  return draw(72)
    .catch(() => draw(1))
    .catch(explain);
}
