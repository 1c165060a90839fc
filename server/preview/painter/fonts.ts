/** Fonts that come with Salvor, since the image has none of the system's. */
import { fileURLToPath } from "node:url";
import { sharp } from "./vips.ts";

/** Family names, for an SVG's `font-family` or for sharp's `text.font`. Await `loadFonts` first. */
export const fonts = { sans: "DejaVu Sans", mono: "DejaVu Sans Mono" } as const;

const files = ["DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"];
let loading: Promise<void> | undefined;

/** Drawing with a font file adds it to fontconfig's own set for the life of the process, with no file written. */
async function register(): Promise<void> {
  for (const name of files) {
    const fontfile = fileURLToPath(import.meta.resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`));
    await sharp({ text: { text: "a", font: fonts.sans, fontfile } })
      .raw()
      .toBuffer();
  }
}

export function loadFonts(): Promise<void> {
  loading ??= register();
  return loading;
}
