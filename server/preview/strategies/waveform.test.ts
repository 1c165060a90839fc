import { closeSync, ftruncateSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { audio, ffmpeg, file } from "../media/testing/media.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import { waveform } from "./waveform.ts";

async function look(name: string, query = {}) {
  const seen = await pixelsOf((await draw(waveform, file(name), audio, { height: 100, ...query })).bytes);
  /** How much of a column is drawn, in tenths. */
  const levelAt = (x: number) =>
    Math.round(
      Array.from({ length: 100 }, (_, y) => seen.colourAt(x, y / 100)).filter((c) => c !== "white").length / 10,
    );
  return { ...seen, levelAt };
}

beforeAll(async () => {
  // A second each of silence, half volume and full volume. It is a high note, and its two channels cancel each other.
  const wave = "floor(t)/2*sin(2*PI*9000*t)";
  await ffmpeg(`-f lavfi -i aevalsrc=${wave}|-${wave}:d=3 -f lavfi -i anullsrc=r=8000:cl=mono:d=1 -f lavfi -i color=d=0.1
    -map 0 steps.flac -map 1 -c:a pcm_s16le -bitexact silence.wav -map 2 mute.mp4`);
  const outputs = ["mp3", "m4a", "opus"].map((format) => `-map 0 quiet.${format} -map 1 loud.${format}`);
  await ffmpeg(`-f lavfi -i anullsrc=r=8000:cl=mono:d=30 -f lavfi -i sine=r=8000:d=30,volume=4 ${outputs.join(" ")}`);
});

test("the height follows the volume", async () => {
  const { levelAt } = await look("steps.flac");
  expect([0.15, 0.5, 0.85].map(levelAt)).toEqual([0, 5, 10]);
});

test("the colours run from the centre outwards, at the size that was asked for", async () => {
  const colours = { waveform_center_color: "f00", waveform_outer_color: "00f", background: "0f0" };
  const seen = await look("steps.flac", {
    ...colours,
    waveform_width: 60,
    waveform_height: 50,
    resize_strategy: "fit",
  });
  expect([seen.width, seen.height]).toEqual([120, 100]);
  expect([0.08, 0.5, 0.92].map((y) => seen.colourAt(0.85, y))).toEqual(["blue", "red", "blue"]);
  expect(seen.colourAt(0.15, 0.2)).toBe("green");
});

test("silence is a line", async () => {
  const seen = await look("silence.wav");
  expect([0.45, 0.5, 0.55].map((y) => seen.colourAt(0.5, y))).toEqual(["white", "black", "white"]);
});

test("three hours are drawn from start to end", async () => {
  const bytesPerHour = 3600 * 8000 * 2;
  const header = readFileSync(file("silence.wav")).subarray(0, 44);
  header.writeUInt32LE(3 * bytesPerHour + 36, 4);
  header.writeUInt32LE(3 * bytesPerHour, 40);
  const descriptor = openSync(file("long.wav"), "w");
  writeSync(descriptor, header);
  ftruncateSync(descriptor, 44 + 3 * bytesPerHour);
  // Only the first quarter of the last hour is loud.
  writeSync(descriptor, Buffer.alloc(bytesPerHour / 4, "0040004000c000c0", "hex"), 0, null, 44 + 2 * bytesPerHour);
  closeSync(descriptor);
  const { levelAt } = await look("long.wav");
  expect([0.1, 0.64, 0.69, 0.73, 0.78, 0.99].map(levelAt)).toEqual([0, 0, 5, 5, 0, 0]);
});

test.each(["mp3", "m4a", "opus"])("a long %s file is drawn from excerpts", async (format) => {
  const list = [...Array(14).fill("quiet"), ...Array(7).fill("loud")].map((name) => `file ${name}.${format}\n`);
  writeFileSync(file("list"), list.join(""));
  await ffmpeg(`-f concat -i list -c copy long.${format}`);
  const { levelAt } = await look(`long.${format}`);
  expect([0.1, 0.6, 0.75, 0.95].map(levelAt)).toEqual([0, 0, 5, 5]);
});

test("a file with nothing to hear says why", async () => {
  await expect(look("mute.mp4")).rejects.toThrow("it has no sound");
  writeFileSync(file("cut.flac"), readFileSync(file("steps.flac")).subarray(0, 60));
  await expect(look("cut.flac")).rejects.toThrow("it is damaged or cut short");
});
