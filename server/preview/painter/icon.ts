import type { Category, PreviewOptions } from "../../../contract/preview.ts";
import type { Drawing } from "../strategy.ts";
import { finish } from "./finish.ts";
import { fonts, loadFonts } from "./fonts.ts";
import { sharp } from "./vips.ts";

/** A colour, and strokes on a grid of 24. */
const symbols: Record<Category, [string, string]> = {
  image: ["#d9822b", "M3 4h18v16H3zM3 17l5.5-6 5 5 2.5-2.5 5 5M15.5 8.5h.01"],
  video: ["#c2415b", "M3 5h18v14H3zM10 9l5 3-5 3z"],
  audio: ["#12866f", "M9 17.5V6l11-2v11.5M9 17.5a2.5 2.5 0 1 1 0-.01M20 15.5a2.5 2.5 0 1 1 0-.01"],
  document: ["#2f6fd0", "M5 3h9l5 5v13H5zM14 3v5h5M9 13h6M9 17h6"],
  webpage: ["#7250c4", "M3 4h18v16H3zM3 8.5h18M10 12l-2.5 2.2L10 16.5M14 12l2.5 2.2L14 16.5"],
  archive: ["#8a6a45", "M3 4h18v5H3zM5 9v11h14V9M10 13h4"],
  unknown: ["#6b7480", "M5 3h9l5 5v13H5zM14 3v5h5"],
  folder: ["#3f8fd8", "M3 5h6l2.5 3H21v11H3z"],
};

interface IconInput {
  category: Category;
  /** Letters and digits only. */
  extension: string;
  options: PreviewOptions;
}

/** A square, so that it is resized as any picture would be. */
export async function drawIcon({ category, extension, options }: IconInput): Promise<Drawing> {
  const { width, height, background, icon_text_color, icon_text_font = fonts.sans } = options;
  const [colour, strokes] = symbols[category];
  const label = options.icon_style === "with-text" && options.icon_text_content === "extension" ? extension : "";
  const [left, top, side] = label ? [23, 12, 54] : options.icon_style === "square" ? [0, 0, 100] : [18, 18, 64];
  const pixels = (["pad", "fit"].includes(options.resize_strategy) ? Math.min : Math.max)(width, height);
  if (label) await loadFonts();
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${pixels}" height="${pixels}" viewBox="0 0 100 100">
    <rect width="100" height="100" fill="${background}"/>
    <g transform="translate(${left} ${top}) scale(${side / 40})">
      <rect width="40" height="40" rx="${side === 100 ? 0 : 8}" fill="${colour}"/>
      <path transform="translate(8 8)" d="${strokes}" fill="none" stroke="#fff" stroke-width="1.8"
        stroke-linecap="round" stroke-linejoin="round"/>
    </g>
    <text x="50" y="88" text-anchor="middle" font-family="'${icon_text_font}', '${fonts.sans}'" font-weight="bold"
      font-size="${Math.min(17, 100 / Math.max(1, label.length))}" fill="${icon_text_color}">${label.toUpperCase()}</text>
  </svg>`;
  return finish(sharp(Buffer.from(svg)), options);
}
