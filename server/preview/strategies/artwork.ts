/** The cover that is embedded in a song or a video. It needs no ffmpeg. */
import { readHeader } from "../media/header.ts";
import { readRange } from "../source.ts";
import { type Attempt, type Strategy, Undrawable } from "../strategy.ts";

/** The most that FLAC can hold. */
const maxBytes = 2 ** 24;
/** The kinds of video, besides MP4 and Matroska, whose tags can hold a cover. */
const taggedVideo = ["wmv", "asf", "ogv", "ogg"];

async function findCover({ source, kind, signal, paint }: Attempt): Promise<Uint8Array> {
  const header = await readHeader(source, signal);
  if (!header && (kind.category !== "video" || taggedVideo.includes(kind.format))) {
    return paint("taggedCover", { source, format: kind.format, maxBytes });
  }
  const cover = header?.covers.find(({ start, end }) => end > start);
  if (!cover) throw new Undrawable("it has no cover");
  if (cover.end - cover.start > maxBytes) throw new Undrawable("its cover is too large");
  if (cover.end > source.size) throw new Undrawable("it is cut short");
  return readRange(source, cover.start, cover.end - cover.start, signal);
}

export const artwork: Strategy = async (attempt) => {
  const picture = await findCover(attempt);
  return attempt.paint("finish", { picture, options: attempt.options }).catch((cause: unknown) => {
    throw cause instanceof Undrawable ? new Undrawable(cause.message.replace(/^it /, "its cover "), { cause }) : cause;
  });
};
