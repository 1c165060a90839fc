import { copyTo, isRemote, requireAtMost, type Source } from "../source.ts";
import { type Attempt, type Strategy, Undrawable } from "../strategy.ts";

/** A larger picture from a bucket goes to the disk first, where it can be decoded a strip at a time. */
const maxBytesInMemory = 32e6;
const maxBytesOnDisk = 500e6;
const maxSvgBytes = 20e6;
/** For the formats whose decoder takes the whole file. */
const maxBytesHeldWhole = 100e6;

async function withinReach({ source, derived }: Attempt, maxBytes: number): Promise<Source> {
  if (!isRemote(source) || source.size <= maxBytesInMemory) return source;
  requireAtMost(source, maxBytes);
  return derived("picture", (file, signal) => copyTo(source, file, maxBytes, signal));
}

/** The picture that the file is. */
export const image: Strategy = async (attempt) => {
  const { source, kind, options, paint } = attempt;
  if (source.size === 0) throw new Undrawable("it is empty");
  switch (kind.format) {
    case "raw":
      return paint("cameraRaw", { source, options });
    case "svg":
      requireAtMost(source, maxSvgBytes);
      return paint("svg", { source, options });
    case "heic":
    case "bmp":
    case "ico":
      requireAtMost(source, maxBytesHeldWhole);
      return paint(kind.format, { source: await withinReach(attempt, maxBytesHeldWhole), options });
    default:
      if (kind.category !== "image") throw new Undrawable("it is not a picture");
      return paint("photo", { source: await withinReach(attempt, maxBytesOnDisk), options });
  }
};
