import { type Encoding, isUtf16 } from "../../../../contract/encodings.ts";

/**
 * The offsets between which a piece from the middle of a file holds only whole lines. A piece of UTF-16 must start
 * at an even offset. A line that is longer than the piece is cut, in UTF-8 between two characters.
 */
export function wholeLines(
  piece: Uint8Array,
  encoding: Encoding,
  cut: { start: boolean; end: boolean },
): [from: number, to: number] {
  const width = isUtf16(encoding) ? 2 : 1;
  const feed = encoding === "utf-16be" ? [0, 10] : [10, 0].slice(0, width);
  const starts: number[] = [];
  for (let at = 0; at < piece.length; at += width) {
    if (piece[at] === feed[0] && piece[at + width - 1] === feed[width - 1]) starts.push(at + width);
  }
  const inCharacter = (at: number): boolean => encoding === "utf-8" && ((piece[at] ?? 0) & 0xc0) === 0x80;

  let from = cut.start ? (starts.find((start) => start < piece.length) ?? 0) : 0;
  while (cut.start && from < 3 && inCharacter(from)) from++;
  if (!cut.end) return [from, piece.length];
  const lastStart = starts.at(-1) ?? 0;
  if (lastStart > from) return [from, lastStart];
  let to = piece.length - width;
  while (to > piece.length - 4 && inCharacter(to)) to--;
  return [from, Math.max(to, from)];
}
