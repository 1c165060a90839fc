import { statSync } from "node:fs";
import { open } from "node:fs/promises";
import { extname, join } from "node:path";
import sharp from "sharp";
import { afterAll } from "vitest";
import { PreviewOptions } from "../../../contract/preview.ts";
import { scratch } from "../../storage/testing/scratch.ts";
import { Painters } from "../painter/painters.ts";
import type { Drawing, Kind, Strategy } from "../strategy.ts";

const painters = new Painters();
afterAll(() => painters[Symbol.dispose]());

/** Runs one strategy on a file, with no queue and no cache. `query` is as in a request. */
export async function draw(strategy: Strategy, file: string, kind: Kind, query = {}): Promise<Drawing> {
  await using handle = await open(file);
  const { signal } = new AbortController();
  const extension = extname(file).slice(1).toLowerCase();
  return await strategy({
    source: { extension, size: (await handle.stat()).size, address: `/proc/${process.pid}/fd/${handle.fd}` },
    kind,
    options: PreviewOptions.parse(query),
    signal,
    paint: (name, input) => painters.run(name, input, signal),
    inLane: (_lane, work) => work(),
    async derived(extension, make) {
      const address = join(scratch(), `derived.${extension}`);
      await make(address, signal);
      return { extension, size: statSync(address).size, address };
    },
  });
}

/** A picture's pixels. `at` takes fractions of its width and height, and answers red, green, blue and alpha. */
export async function pixelsOf(bytes: Uint8Array, page = 0) {
  const { data, info } = await sharp(bytes, { page }).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const at = (x: number, y: number) => {
    const offset =
      4 * (Math.min(height - 1, Math.floor(y * height)) * width + Math.min(width - 1, Math.floor(x * width)));
    return [...data.subarray(offset, offset + 4)];
  };
  return { width, height, data, at, colourAt: (x: number, y: number) => nameOf(at(x, y)) };
}

/** "red", "white" and so on for what is close to a corner of the colour cube. Else the numbers. */
function nameOf([red, green, blue, alpha]: number[]): string {
  if (alpha < 32) return "clear";
  const channels = [red, green, blue];
  if (channels.some((value) => value > 70 && value < 185)) return channels.join();
  const names = ["black", "blue", "green", "cyan", "red", "magenta", "yellow", "white"];
  return names[channels.reduce((index, value) => 2 * index + Number(value > 127), 0)];
}
