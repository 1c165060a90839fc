import { readFileSync, statSync, writeFileSync } from "node:fs";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import type { Category } from "../../../contract/preview.ts";
import { ffmpeg, file, serveRanges } from "../media/testing/media.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { artwork } from "./artwork.ts";

function number(value: number, order: "BE" | "LE" = "BE") {
  const bytes = Buffer.alloc(4);
  bytes[`writeUInt32${order}`](value);
  return bytes;
}

async function colourOf(name: string, category: Category = "audio", strategy = artwork) {
  const { bytes } = await draw(strategy, file(name), { category, format: name.split(".")[1] });
  return (await pixelsOf(bytes)).colourAt(0.5, 0.5);
}

beforeAll(async () => {
  const plain = (background: string) => sharp({ create: { width: 32, height: 32, channels: 3, background } }).png();
  await plain("#f00").toFile(file("back.png"));
  const front = await plain("#0f0").toBuffer();
  writeFileSync(file("front.png"), front);
  const block = [number(3), number(9), Buffer.from("image/png"), Buffer.alloc(20), number(front.length), front];
  const comment = `-map 0 -metadata METADATA_BLOCK_PICTURE=${Buffer.concat(block).toString("base64")}`;
  const both = "-map 0 -map 1 -map 2 -c:v copy -disposition:v attached_pic";
  const attach = (picture: string, index: number, name: string) =>
    `-attach ${picture} -metadata:s:t:${index} mimetype=image/png -metadata:s:t:${index} filename=${name}`;
  const types = "-metadata:s:v:0 comment=Other -metadata:s:v:1 comment=Cover~(front)";
  await ffmpeg(`-f lavfi -i sine=d=0.3 -i back.png -i front.png -f lavfi -i color=blue:s=640x480:d=2
    ${both} ${types} song.mp3 ${both} ${types} song.flac ${both} ${types} -write_id3v2 1 song.aiff
    -map 0 -map 2 -c:v copy -disposition:v attached_pic song.m4a
    ${comment} song.ogg ${comment} song.opus -map 0 bare.wav -map 0 bare.mp3
    -map 3 -map 2 -c:v:0 mpeg4 -c:v:1 copy -disposition:v:1 attached_pic film.mp4
    -map 3 -c:v mpeg4 ${attach("back.png", 0, "small_cover.png")} ${attach("front.png", 1, "cover.png")} film.mkv
    -map 3 -c:v rawvideo bare.mkv -map 3 -c:v rawvideo -pix_fmt uyvy422 bare.mov`);
  const mp3 = readFileSync(file("song.mp3"));
  const wave = Buffer.concat([readFileSync(file("bare.wav")), Buffer.from("id3 "), number(mp3.length, "LE"), mp3]);
  wave.writeUInt32LE(wave.length - 8, 4);
  writeFileSync(file("song.wav"), wave);
});

test.each(["mp3", "flac", "m4a", "ogg", "opus", "wav", "aiff"])("the front cover of %s is drawn", async (format) => {
  expect(await colourOf(`song.${format}`)).toBe("green");
});

test.each(["mp4", "mkv"])("the cover of a video in %s is drawn", async (format) => {
  expect(await colourOf(`film.${format}`, "video")).toBe("green");
});

test("a song in a bucket has its cover too", async () => {
  using bucket = await serveRanges(file("song.flac"));
  expect(await colourOf("song.flac", "audio", bucket.remote(artwork))).toBe("green");
});

test.each(["bare.mkv", "bare.mov"])("a few small reads tell that %s has no cover", async (name) => {
  using bucket = await serveRanges(file(name));
  await expect(colourOf(name, "video", bucket.remote(artwork))).rejects.toThrow("it has no cover");
  expect(statSync(file(name)).size).toBeGreaterThan(20e6);
  expect(bucket.seen.bytes).toBeLessThan(200_000);
});

test("a missing or damaged cover is named as the reason", async () => {
  await expect(colourOf("bare.mp3")).rejects.toThrow("it has no cover");
  const song = readFileSync(file("song.m4a"));
  writeFileSync(file("damaged.m4a"), song.fill(0, song.indexOf("IHDR"), song.indexOf("IEND")));
  await expect(colourOf("damaged.m4a")).rejects.toThrow("its cover is damaged");
  writeFileSync(file("zeros.flac"), Buffer.alloc(1000));
  await expect(colourOf("zeros.flac")).rejects.toThrow("its tags cannot be read");
});
