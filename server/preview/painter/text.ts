/** Text and code, as a sheet of A4 in a monospace font. */
import type { Drawing } from "../strategy.ts";
import { finish } from "./finish.ts";
import { fonts, loadFonts } from "./fonts.ts";
import type { Request } from "./photo.ts";
import { type Size, sizeFor } from "./size.ts";
import { readPage, rowsOfPage } from "./text-pages.ts";
import { sharp } from "./vips.ts";

const paper = { width: 595, height: 842 };
const margin = 44;
const fontSize = 10.5;
const rowHeight = (paper.height - 2 * margin) / rowsOfPage;

function escapeMarkup(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function sheet(rows: string[], { width, height }: Size): Buffer {
  const shrink = Math.min(1, rowsOfPage / rows.length);
  const lines = rows.map((row, index) =>
    row.trim() === "" ? "" : `<text y="${(index + 0.8) * rowHeight}">${escapeMarkup(row)}</text>`,
  );
  return Buffer.from(
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" xml:space="preserve"
      viewBox="0 0 ${paper.width} ${paper.height}" preserveAspectRatio="none">
      <rect width="100%" height="100%" fill="#fff"/>
      <g transform="translate(${margin} ${margin}) scale(${shrink})" font-family="${fonts.mono}" font-size="${fontSize}">
      ${lines.join("")}</g></svg>`,
  );
}

/** There is no drawing for a page past the end. */
export async function drawText({ source, options }: Request): Promise<{ pages: number; drawing?: Drawing }> {
  const [{ pages, rows }] = await Promise.all([readPage(source, options.page), loadFonts()]);
  if (!rows) return { pages };
  return { pages, drawing: await finish(sharp(sheet(rows, sizeFor(paper, options))), options, true) };
}
