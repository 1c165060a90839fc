/** ffmpeg 5 has no option for whether an AVIF repeats. Viewers repeat one unless its edit list says otherwise. */

function box(type: string, content: Buffer): Buffer {
  const head = Buffer.from(`....${type}`, "latin1");
  head.writeUInt32BE(8 + content.length);
  return Buffer.concat([head, content]);
}

/** `avif` is ffmpeg's own output: one track, with its header first. Its boxes can therefore be found by name. */
export function playOnce(avif: Buffer): Buffer {
  const header = avif.subarray(0, avif.indexOf("mdat"));
  const find = (type: string): number => header.indexOf(type) - 4;
  // A single frame has no track.
  if (find("trak") < 0) return avif;
  if (find("elst") >= 0) {
    avif.writeUInt8(0, find("elst") + 11);
    return avif;
  }

  // No flags, and one entry: the whole length, from time 0, at normal speed.
  const list = Buffer.alloc(20);
  list.writeUInt32BE(1, 4);
  // Only the media header has the length. The movie's counts in the same unit.
  list.writeUInt32BE(header.readUInt32BE(find("mdhd") + 24), 8);
  list.writeUInt16BE(1, 16);
  const edits = box("edts", box("elst", list));

  const chunks = Array.from({ length: header.readUInt32BE(find("stco") + 12) }, (_, n) => find("stco") + 16 + 4 * n);
  // The sizes of the boxes around the new one, and the offsets of the frames behind it.
  for (const at of [find("moov"), find("trak"), find("iloc") + 22, ...chunks]) {
    avif.writeUInt32BE(avif.readUInt32BE(at) + edits.length, at);
  }
  return Buffer.concat([avif.subarray(0, find("mdia")), edits, avif.subarray(find("mdia"))]);
}
