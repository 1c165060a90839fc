import sharp from "sharp";

/** The shapes that `draw` returns for 0 to `count` - 1, joined. */
export function repeat(count: number, draw: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => draw(index)).join("");
}

/** A gradient from top to bottom, to be used as `url(#id)`. */
export function gradient(id: string, ...colours: string[]): string {
  const stops = colours.map(
    (colour, index) => `<stop offset="${index / (colours.length - 1)}" stop-color="${colour}"/>`,
  );
  return `<linearGradient id="${id}" x2="0" y2="1">${stops.join("")}</linearGradient>`;
}

/** The colour that lies `share` of the way between two colours, all written as #rrggbb. */
export function blend(from: string, to: string, share: number): string {
  const target = Buffer.from(to.slice(1), "hex");
  const mixed = Buffer.from(from.slice(1), "hex").map((value, index) => value + ((target[index] ?? 0) - value) * share);
  return `#${Buffer.from(mixed).toString("hex")}`;
}

/** Draw no text with this: a machine may have no fonts. */
export function renderJpeg(width: number, height: number, shapes: string): Promise<Buffer> {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${shapes}</svg>`;
  return sharp(Buffer.from(svg)).jpeg({ quality: 90, chromaSubsampling: "4:4:4" }).toBuffer();
}
