/** Enough of a file's start to tell its format. */
export const headBytes = 1024;

const signatures = [
  /^\xff\xd8\xff/, // JPEG
  /^\x89PNG/,
  /^GIF8[79]a/,
  /^RIFF.{4}WEBP/s,
  /^(II[*+]\0|MM\0[*+])/, // TIFF
  /^.{4}ftyp(.{4})*avi[fs]/s,
  /^(\xef\xbb\xbf)?\s*(<[?!](?!doctype html).*)?<svg[\s>]/is,
];

/** Whether a file is worth reading whole and handing to the decoder. Its name has no say. */
export function startsAsImage(head: Buffer): boolean {
  const text = head.toString("latin1");
  return signatures.some((signature) => signature.test(text));
}

export function hasImageName(name: string): boolean {
  return /\.(jpe?g|png|gif|webp|tiff?|avif|svg)$/i.test(name);
}
