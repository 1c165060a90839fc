import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { PreviewOptions } from "../../contract/preview.ts";
import { bytes, fuzz, madeBy, mutated, stepLimit, unlessRefused } from "../../contract/testing/fuzz.ts";
import { readHeader } from "./media/header.ts";
import { inspectOffice } from "./office/inspect.ts";
import { decodeBitmap } from "./painter/bitmap.ts";
import { drawBmp, drawIco } from "./painter/bmp.ts";
import { drawCameraRaw } from "./painter/camera-raw.ts";
import { layoutOf } from "./painter/raw-layouts.ts";
import { Undrawable } from "./strategy.ts";
import { big, box, little, plain } from "./testing/pictures.ts";

const folder = mkdtempSync(join(tmpdir(), "salvor-test-"));
afterAll(() => rmSync(folder, { recursive: true }));
const options = PreviewOptions.parse({ width: 8, height: 8 });
const { signal } = new AbortController();

function sourceOf(content: Buffer) {
  const address = join(folder, "file");
  writeFileSync(address, content);
  return { extension: "", size: content.length, address };
}

const drawn = (draw: typeof drawBmp, content: Buffer) =>
  unlessRefused(() => draw({ source: sourceOf(content), options }), Undrawable);

const made = madeBy(`ffmpeg="ffmpeg -v error -nostdin"; exact="-fflags +bitexact -flags +bitexact"
  $ffmpeg -f lavfi -i testsrc=16x16:d=2:r=1 $(for layout in monob pal8 rgb565le bgr24 bgra; do
    echo -frames 1 -s 5x3 -pix_fmt $layout $layout.bmp; done) -frames 1 -s 4x4 -pix_fmt bgr24 a.ico \\
    -frames 1 -s 4x4 -c:v png -pix_fmt rgba png.ico -frames 1 -s 2x2 $exact cover.png
  $ffmpeg -f lavfi -i color=s=16x16:d=2:r=1 -i cover.png \\
    -map 0 -map 1 -c:v:0 mpeg4 -c:v:1 copy -disposition:v:1 attached_pic $exact a.mp4 -map 0 -c:v mpeg4 $exact a.avi \\
    -map 0 -c:v mpeg4 -attach cover.png -metadata:s:t mimetype=image/png $exact a.mkv
  mkdir META-INF Thumbnails; seq 50 >META-INF/manifest.xml; cp cover.png Thumbnails/thumbnail.png
  touch -d @1700000000 */*; TZ=UTC zip -qX a.odt */*; TZ=UTC zip -qX -fz large.odt */*`);

test.each(["a.mp4", "a.mkv"])("the sample %s is read as far as its cover", async (name) => {
  const { seconds, covers } = await readHeader(sourceOf(made[name]), signal);
  expect([seconds, made[name].subarray(covers[0].start, covers[0].end)]).toEqual([2, made["cover.png"]]);
});

const videos = { MP4: made["a.mp4"], Matroska: made["a.mkv"], AVI: made["a.avi"].subarray(0, 200) };
for (const [format, sample] of Object.entries(videos)) {
  fuzz(
    `a damaged ${format} header tells nothing, or a plausible length and covers`,
    [mutated([sample])],
    async (content) => {
      const { seconds = 1, covers = [] } = (await readHeader(sourceOf(content), signal)) ?? {};
      expect(seconds > 0 && seconds < 1e7).toBe(true);
      for (const { start, end } of covers) expect([start, end].every(Number.isInteger) && start >= 0).toBe(true);
    },
    { cost: 2 },
  );
}

const infoHeader = (width: number, height: number, depth: number, compression: number) =>
  Buffer.concat([little(4, 40, width, height >>> 0), little(2, 1, depth), little(4, compression, 0, 0, 0, 4, 0)]);
const inRuns = (depth: number, compression: number, data: string) =>
  Buffer.concat([
    ...[Buffer.from("BM"), little(4, 0, 0, 70), infoHeader(4, 2, depth, compression)],
    ...[little(4, 0xff0000, 0xff00, 0xff, 0xffff00), Buffer.from(data, "hex")],
  ]);
const bitmaps = [
  ...["monob", "pal8", "rgb565le", "bgr24", "bgra"].map((layout) => made[`${layout}.bmp`]),
  ...[inRuns(8, 1, "0202020300020001000400000101000001"), inRuns(4, 2, "022202330000000400110001")],
];
/** Runs can rightly describe a vast picture in a few bytes. Only the limit on pixels bounds those. */
const isVastInRuns = (bmp: Buffer) =>
  bmp.length >= 34 &&
  [1, 2].includes(bmp.readUInt32LE(30)) &&
  Math.abs(bmp.readInt32LE(18) * bmp.readInt32LE(22)) > 1e5;

fuzz(
  "a damaged BMP is drawn or refused",
  [mutated(bitmaps).filter((bmp) => !isVastInRuns(bmp))],
  (content) => drawn(drawBmp, content),
  { cost: 3 },
);
fuzz(
  "a damaged icon is drawn or refused",
  [mutated([made["a.ico"], made["png.ico"]])],
  (content) => drawn(drawIco, content),
  { cost: 3 },
);

const side = fc.integer({ min: 1, max: 9 });
fuzz("a bitmap's pixels read back", [side, side, fc.boolean(), bytes(243)], (width, height, isTopDown, values) => {
  const pixel = (x: number, y: number) => [0, 1, 2].map((channel) => values[3 * (y * width + x) + channel] ?? 0);
  const rows = Array.from({ length: height }, (_, y) => Array.from({ length: width }, (_, x) => pixel(x, y)));
  const stored = rows.map((row) =>
    Buffer.from([...row.flatMap((rgb) => rgb.toReversed()), ...Array(width % 4).fill(0)]),
  );
  const header = infoHeader(width, isTopDown ? -height : height, 24, 0);
  const { pixels } = decodeBitmap(Buffer.concat([header, ...(isTopDown ? stored : stored.reverse())]), 40);
  expect([...pixels]).toEqual(rows.flat().flatMap((rgb) => [...rgb, 255]));
});

const jpeg = await plain(8, 8, "#f0f").jpeg().toBuffer();
const jpegAt = 400;
const directory = (next: number, ...entries: number[][]) =>
  Buffer.concat([
    little(2, entries.length),
    ...entries.flatMap(([tag, value, count = 1]) => [little(2, tag, 4), little(4, count, value)]),
    little(4, next),
  ]);
function raw(parts: Record<number, Buffer | string>) {
  const head = Buffer.alloc(jpegAt);
  for (const [at, part] of Object.entries(parts)) Buffer.from(part).copy(head, Number(at));
  return Buffer.concat([head, jpeg]);
}
const tiff = "II*\0\x08\0\0\0";
const track = box("stbl", box("stsz", big(4, 0, 0, 1, jpeg.length)), box("co64", big(4, 0, 1, 0, jpegAt)));
const raws = [
  raw({
    0: tiff,
    8: directory(0, [0x112, 6], [0x14a, 100, 2]),
    100: little(4, 8, 200),
    200: directory(8, [0x201, jpegAt], [0x202, jpeg.length]),
  }),
  raw({
    ...{ 0: tiff, 8: directory(0, [0x8769, 50]), 50: directory(0, [0x927c, 100, 200]), 100: "OLYMPUS\0II\x03\0" },
    ...{ 112: directory(0, [0x2020, 100]), 200: directory(0, [0x101, jpegAt - 100], [0x102, jpeg.length]) },
  }),
  raw({ 0: "FUJIFILMCCD-RAW ", 84: big(4, jpegAt, jpeg.length) }),
  raw({ 0: box("ftyp", "crx "), 12: box("moov", box("CMT1", tiff, directory(0, [0x112, 6])), box("trak", track)) }),
];

test.each(raws.keys().toArray())("the RAW sample %i is drawn", async (index) => {
  expect(await drawn(drawCameraRaw, raws[index])).toBeDefined();
});

fuzz("a damaged RAW is drawn or refused", [mutated(raws)], (content) => drawn(drawCameraRaw, content), { cost: 4 });

fuzz("directories that point at each other are left after a few small reads", [mutated(raws)], (content) => {
  const step = stepLimit(1000);
  async function read(start: number, length: number) {
    step();
    expect(length).toBeLessThan(20_000);
    return content.subarray(start, start + length);
  }
  return unlessRefused(() => layoutOf(read, content.length), RangeError);
});

test("the office sample has a thumbnail", async () => {
  expect((await inspectOffice({ source: sourceOf(made["a.odt"]), options })).thumbnail).toBeDefined();
});

fuzz(
  "a damaged office file is not taken for an encrypted one",
  [mutated([made["a.odt"], made["large.odt"]])],
  async (content) => expect((await inspectOffice({ source: sourceOf(content), options })).isEncrypted).toBe(false),
  { cost: 4 },
);
