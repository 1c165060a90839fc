import { readFileSync, statSync, writeFileSync } from "node:fs";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { readHeader } from "../media/header.ts";
import { ffmpeg, file, serveRanges, video } from "../media/testing/media.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { frame } from "./frame.ts";

async function look(name: string, strategy = frame) {
  return pixelsOf((await draw(strategy, file(name), video, { resize_strategy: "fit" })).bytes);
}

beforeAll(async () => {
  await sharp({ create: { width: 640, height: 640, channels: 3, background: "#ff0" } }).toFile(file("cover.png"));
  const hdr = `format=gbrp,zscale=tin=709:pin=709:t=smpte2084:p=2020:m=2020_ncl:r=tv:npl=203,format=yuv420p10le
    -color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc`;
  // The first input is green only around its third second of thirty. The second is red, with a blue right half.
  await ffmpeg(`-f lavfi -i color=red:s=64x48:r=10:d=30,drawbox=c=lime:t=fill:enable='between(t,2.7,3.3)'
    -f lavfi -i color=red:s=64x32:d=0.04,drawbox=x=32:c=blue:t=fill -i cover.png -f lavfi -i sine=d=1
    -map 0 timed.mp4 -map 0 timed.mkv -map 0 timed.avi -map 0 -c:v libx264 timed.ts
    -map 0 -movflags frag_keyframe+empty_moov fragments.mp4 -map 0 -movflags faststart early.mp4
    -map 1 single.mp4 -map 1 -live 1 endless.webm -map 1 -vf setsar=2 wide.mkv -map 1 -vf ${hdr} -c:v ffv1 hdr.mkv
    -map 2 -map 1 -c:v:0 copy -disposition:v:0 attached_pic covered.mp4
    -map 3 -map 2 -c:v copy -disposition:v attached_pic song.mp4
    -map 1 -encryption_scheme cenc-aes-ctr -encryption_key ${"1".repeat(32)} -encryption_kid ${"2".repeat(32)} locked.mp4`);
});

test.each(["timed.mp4", "timed.mkv", "timed.avi", "timed.ts", "fragments.mp4"])("%s is shown at 10%", async (name) => {
  expect((await look(name)).colourAt(0.5, 0.5)).toBe("green");
});

test.each(["timed.mp4", "timed.mkv", "timed.avi"])("the length of %s is known without ffmpeg", async (name) => {
  const source = { address: file(name), size: statSync(file(name)).size, extension: "" };
  expect((await readHeader(source, new AbortController().signal))?.seconds).toBeCloseTo(30);
});

test.each([
  ["with one frame", "single.mp4", 150],
  ["with no duration", "endless.webm", 150],
  ["with a cover", "covered.mp4", 150],
  ["with wide pixels", "wide.mkv", 75],
  ["of high dynamic range", "hdr.mkv", 150],
])("a video %s has its shape and colours", async (_, name, height) => {
  const seen = await look(name);
  expect([seen.width, seen.height, seen.colourAt(0.2, 0.5), seen.colourAt(0.8, 0.5)]).toEqual([
    300,
    height,
    "red",
    "blue",
  ]);
});

test("a video that was filmed upright is shown upright", async () => {
  const bytes = readFileSync(file("single.mp4"));
  // The track's matrix, for a quarter turn clockwise.
  for (const [index, value] of [0, 1, 0, -1, 0].entries()) {
    bytes.writeInt32BE(value << 16, bytes.indexOf("tkhd") + 44 + 4 * index);
  }
  writeFileSync(file("upright.mp4"), bytes);
  const seen = await look("upright.mp4");
  expect([seen.width, seen.height, seen.colourAt(0.5, 0.2), seen.colourAt(0.5, 0.8)]).toEqual([
    100,
    200,
    "red",
    "blue",
  ]);
});

test("only a small part of a video in a bucket is fetched", async () => {
  await ffmpeg("-f lavfi -i color=lime:s=640x480:d=16 -c:v rawvideo -pix_fmt uyvy422 big.mov");
  using bucket = await serveRanges(file("big.mov"));
  expect((await look("big.mov", bucket.remote(frame))).colourAt(0.5, 0.5)).toBe("green");
  expect(bucket.seen.bytes).toBeLessThan(statSync(file("big.mov")).size / 8);
});

test("a video that cannot be shown says why", async () => {
  for (const name of ["timed.mp4", "early.mp4", "timed.mkv", "timed.avi"]) {
    const bytes = readFileSync(file(name));
    writeFileSync(file("cut"), bytes.subarray(0, bytes.length / 2));
    await expect(look("cut"), name).rejects.toThrow("cut short");
  }
  writeFileSync(file("zeros.mp4"), Buffer.alloc(5000));
  await expect(look("zeros.mp4")).rejects.toThrow("it is damaged");
  await expect(look("locked.mp4")).rejects.toThrow("it is encrypted");
  await expect(look("song.mp4")).rejects.toThrow("it has no video");
});
