import { hash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import pLimit from "p-limit";
import { messageOf, SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import type { PreviewOptions } from "../../contract/preview.ts";
import { formatBytes } from "../../contract/units.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import { findCover } from "./cover.ts";
import { headBytes, startsAsImage } from "./formats.ts";

const maxSourceBytes = 64_000_000;
const maxWaiting = 1000;
/** sharp shares libuv's four threads with every read of a file, so it must leave some free. */
const maxRendering = 2;

/** A preview that is known by its ETag, but is not made until someone needs its bytes. */
export interface Preview {
  strategy: "image";
  etag: string;
  render(): Promise<Buffer>;
}

function noPreview(path: string, why: string, cause?: unknown): SalvorError {
  const message = `"${displayName(path)}" has no preview: ${why}. Download it to see what it holds.`;
  return new SalvorError("Unsupported", message, { cause });
}

async function findPicture(location: Location, path: string, signal: AbortSignal): Promise<string> {
  const { type } = await location.stat(path, signal);
  if (type === "file") return path;
  const cover = type === "folder" ? await findCover(location, path, signal) : undefined;
  if (cover === undefined) throw noPreview(path, type === "folder" ? "no picture was found in it" : "it is not a file");
  return cover;
}

async function checkPicture(file: OpenFile, path: string): Promise<void> {
  const { size } = file.entry;
  if (size === 0) throw noPreview(path, "it is empty");
  const head = await buffer(file.stream({ start: 0, end: Math.min(size, headBytes) - 1 }));
  if (!startsAsImage(head)) throw noPreview(path, "it is not a picture that Salvor reads");
  if (size > maxSourceBytes) throw noPreview(path, `it is larger than ${formatBytes(maxSourceBytes)}`);
}

async function draw(location: Location, path: string, options: PreviewOptions, signal: AbortSignal): Promise<Buffer> {
  signal.throwIfAborted();
  // Opened anew, so that a request that waits holds no descriptor.
  await using file = await location.openFile(path, signal);
  await checkPicture(file, path);
  const source = await buffer(file.stream());
  const { renderImage } = await import("./image.ts");
  try {
    return await renderImage(source, options);
  } catch (error) {
    const isTooLarge = /pixel limit|timeout/.test(messageOf(error));
    throw noPreview(path, isTooLarge ? "it has too many pixels" : "it is damaged", error);
  }
}

export class Previews {
  readonly #limit = pLimit(maxRendering);

  /** Throws Unsupported for what has no picture. */
  async find(location: Location, path: string, options: PreviewOptions, signal: AbortSignal): Promise<Preview> {
    const picture = await findPicture(location, path, signal);
    await using file = await location.openFile(picture, signal);
    await checkPicture(file, picture);
    return {
      strategy: "image",
      etag: `"${hash("sha256", JSON.stringify([picture, file.etag, options]), "base64url")}"`,
      render: async () => {
        if (this.#limit.pendingCount >= maxWaiting) {
          throw new SalvorError("Unavailable", "Too many previews are waiting. Try again in a moment.");
        }
        return this.#limit(draw, location, picture, options, signal);
      },
    };
  }
}
