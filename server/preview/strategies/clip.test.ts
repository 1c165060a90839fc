import { readFileSync, writeFileSync } from "node:fs";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { ffmpeg, file, video } from "../media/testing/media.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { clip } from "./clip.ts";

async function clipOf(query: object, name = "film.mp4") {
  const { bytes, type } = await draw(clip, file(name), video, { width: 41, height: 41, ...query });
  return { bytes: Buffer.from(bytes), type };
}

beforeAll(async () => {
  // Red, then green from the first second, then blue from the second. The other is shown four times as wide as high.
  const box = (colour: string, from: number) => `drawbox=c=${colour}:t=fill:enable='gte(t,${from})'`;
  await ffmpeg(`-f lavfi -i color=red:s=64x32:d=4,${box("lime", 1)},${box("blue", 2)}
    -f lavfi -i color=red:s=64x32:d=0.04,drawbox=x=16:w=32:c=blue:t=fill,setsar=2 -map 0 film.mp4 -map 1 single.mp4`);
});

test.each([
  ["webp", true],
  ["gif", false],
])("a %s clip has the offset, length and looping that were asked for", async (format, loops) => {
  const { bytes, type } = await clipOf({ clip_format: format, clip_duration: 2, clip_loop: `${loops}` });
  const { pages = 0, delay = [], loop } = await sharp(bytes).metadata();
  expect([type, delay.reduce((sum, one) => sum + one), loop]).toEqual([`image/${format}`, 2000, loops ? 0 : 1]);
  const [first, last] = [await pixelsOf(bytes), await pixelsOf(bytes, pages - 1)];
  expect([first.colourAt(0.5, 0.5), last.colourAt(0.5, 0.5), last.colourAt(0.5, 0)]).toEqual([
    "green",
    "blue",
    "white",
  ]);
});

test("an apng clip has the frame rate and the background that were asked for", async () => {
  const query = { clip_format: "apng", clip_duration: 2, clip_framerate: 3, clip_loop: "false", background: "0000" };
  const { bytes } = await clipOf(query);
  const control = bytes.indexOf("acTL");
  expect({ frames: bytes.readUInt32BE(control + 4), plays: bytes.readUInt32BE(control + 8) }).toEqual({
    frames: 6,
    plays: 1,
  });
  const first = await pixelsOf(bytes);
  expect([first.colourAt(0.5, 0.5), first.colourAt(0.5, 0)]).toEqual(["green", "clear"]);
});

test("an avif clip that plays once says so, and still decodes", async () => {
  const { bytes, type } = await clipOf({ clip_format: "avif", clip_duration: 2, clip_loop: "false" });
  expect([type, bytes.includes("elst"), bytes[bytes.indexOf("elst") + 7]]).toEqual(["image/avif", true, 0]);
  writeFileSync(file("clip.avif"), bytes);
  await ffmpeg("-i clip.avif -frames:v 1 first.png -update 1 last.png");
  const [first, last] = await Promise.all(["first.png", "last.png"].map((name) => pixelsOf(readFileSync(file(name)))));
  expect([first.width, first.colourAt(0.5, 0.5), last.colourAt(0.5, 0.5)]).toEqual([41, "green", "blue"]);
});

test.each([
  ["fit", 10, "red"],
  ["stretch", 41, "red"],
  ["fillcrop", 41, "blue"],
])("a video shorter than the offset gives a clip, resized by %s", async (resize_strategy, height, corner) => {
  const seen = await pixelsOf((await clipOf({ resize_strategy }, "single.mp4")).bytes);
  expect([seen.width, seen.height, seen.colourAt(0, 0), seen.colourAt(0.5, 0.5)]).toEqual([41, height, corner, "blue"]);
});

test("a clip with too many pixels is refused", async () => {
  await expect(clipOf({ width: 5000, height: 5000 })).rejects.toThrow("25 frames of 5000 by 5000 has over 50 million");
});
