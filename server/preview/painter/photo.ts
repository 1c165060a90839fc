/** The formats that libvips reads by itself. */
import { readFile } from "node:fs/promises";
import type { PreviewOptions } from "../../../contract/preview.ts";
import { isRemote, readRange, type Source } from "../source.ts";
import type { Drawing } from "../strategy.ts";
import { finishPicture } from "./finish.ts";

export interface Request {
  source: Source;
  options: PreviewOptions;
}

/** The strategy has bounded the size. */
export function bytesOf(source: Source): Promise<Buffer> {
  return isRemote(source) ? readRange(source, 0, source.size) : readFile(source.address);
}

/** From a path, libvips shrinks while it reads, and never holds the file. */
export async function drawPhoto({ source, options }: Request): Promise<Drawing> {
  return finishPicture({ picture: isRemote(source) ? await bytesOf(source) : source.address, options });
}
