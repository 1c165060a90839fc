import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { PreviewOptions } from "../../contract/preview.ts";
import { artwork } from "./strategies/artwork.ts";
import { image } from "./strategies/image.ts";
import { page } from "./strategies/page.ts";
import type { Strategy } from "./strategy.ts";
import { Submissions } from "./submissions.ts";
import { draw } from "./testing/attempt.ts";
import { big, box, little, plain, saved, tiledHeic } from "./testing/pictures.ts";
import { findTool } from "./tools.ts";

function holeOf(size: number) {
  const file = saved("");
  truncateSync(file, size);
  return file;
}

/** Nothing listens at this address, so a refusal that names the size has fetched nothing. */
const fromBucket: Strategy = (attempt) =>
  image({ ...attempt, source: { ...attempt.source, address: "http://127.0.0.1:1/" } });

test.for([
  ["svg", "20 MB", 20e6, image, "image"],
  ["heic", "100 MB", 100e6, image, "image"],
  ["bmp", "100 MB", 100e6, image, "image"],
  ["ico", "100 MB", 100e6, image, "image"],
  ["jpg", "500 MB", 500e6, fromBucket, "image"],
  ["pdf", "4.0 GB", 4e9, page, "document"],
  ["rtf", "100 MB", 100e6, page, "document"],
] as const)(
  "a %s of more than %s is refused by its size",
  async ([format, words, most, strategy, category], { skip }) => {
    skip(format === "rtf" && !findTool("libreoffice"), "LibreOffice is not installed");
    await expect(draw(strategy, holeOf(most + 1), { category, format })).rejects.toThrow(`it is larger than ${words}`);
  },
);

/** Each states 64,008,000 pixels, and holds a few. */
const overstated = {
  async jpg() {
    const bytes = await plain(8, 8, "red").jpeg({ progressive: true }).toBuffer();
    bytes.set(big(2, 8000, 8001), bytes.indexOf(Buffer.of(0xff, 0xc2)) + 5);
    return bytes;
  },
  async webp() {
    const bytes = await plain(8, 8, "red").webp().toBuffer();
    bytes.set(little(2, 8000, 8001), bytes.indexOf(Buffer.of(0x9d, 0x01, 0x2a)) + 3);
    return bytes;
  },
  async heic() {
    const bytes = await tiledHeic({ width: 120, height: 100, tile: 64 });
    bytes.set(big(4, 8000, 8001), bytes.indexOf(box("ispe", big(4, 0, 120, 100))) + 12);
    return bytes;
  },
};

test.each(Object.entries(overstated))(
  "a %s of more than 64 megapixels is refused by its header",
  async (format, make) => {
    const drawing = draw(image, saved(await make()), { category: "image", format });
    await expect(drawing).rejects.toThrow("it has too many pixels");
  },
);

test("a cover of more than 16 MiB is refused", async () => {
  const length = 2 ** 24 + 1;
  const frame = Buffer.concat([Buffer.from("\0image/png\0\x03\0"), Buffer.alloc(length)]);
  const tagBytes = frame.length + 10;
  const sevenBitsEach = [21, 14, 7, 0].map((shift) => (tagBytes >> shift) & 0x7f);
  const head = [Buffer.from("ID3\x03\0\0"), Buffer.from(sevenBitsEach), Buffer.from("APIC"), big(4, frame.length)];
  const song = saved(Buffer.concat([...head, big(2, 0), frame, Buffer.alloc(1000)]));
  await expect(draw(artwork, song, { category: "audio", format: "mp3" })).rejects.toThrow("its cover is too large");
});

test("500 submitted previews may wait, and the last 5,000 that ended are remembered", async () => {
  const drawn = Promise.withResolvers<object>();
  const listeners = { basePath: "", onChange() {}, onError: expect.unreachable };
  await using submissions = new Submissions({ get: () => drawn.promise }, listeners);
  const options = PreviewOptions.parse({});
  const submit = (path: string) => submissions.submit("ada", { info: { id: "original" } }, path, options);
  const waiting = Array.from({ length: 500 }, (_, index) => submit(`${index}`));
  try {
    expect(() => submit("one more")).toThrow("Too many previews are waiting");
  } finally {
    drawn.resolve({ category: "image", strategy: "image" });
  }
  await Promise.all(waiting.map(({ ended }) => ended));
  for (let count = 500; count <= 5000; count++) await submit(`${count}`).ended;
  expect(waiting.slice(0, 2).map(({ task }) => submissions.find(task.id)?.state)).toEqual([undefined, "completed"]);
});

test("a JPEG of more than 32 MB in a camera RAW is passed over", async () => {
  const jpeg = await plain(8, 8, "red").jpeg().toBuffer();
  function drawRaw(length: number) {
    const file = saved(Buffer.concat([Buffer.from("FUJIFILMCCD-RAW ".padEnd(84, "\0")), big(4, 92, length), jpeg]));
    truncateSync(file, 92 + length);
    return draw(image, file, { category: "image", format: "raw" });
  }
  await drawRaw(jpeg.length);
  await expect(drawRaw(32e6 + 1)).rejects.toThrow("it holds no JPEG picture");
});
