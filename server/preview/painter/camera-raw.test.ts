import { expect, test } from "vitest";
import { image } from "../strategies/image.ts";
import { draw } from "../testing/attempt.ts";
import {
  big,
  box,
  little,
  plain,
  quarters,
  quartersOf,
  saved,
  throughBucket,
  turnedRight,
} from "../testing/pictures.ts";

const small = await plain(16, 16, "#f0f").jpeg().toBuffer();
/** Its own orientation is wrong. */
const large = await quarters().withMetadata({ orientation: 3 }).jpeg().toBuffer();
const turned = await quarters().withMetadata({ orientation: 6 }).jpeg().toBuffer();
const lossless = Buffer.from("ffd8ffc3000b0e10001000010111000000", "hex");
const [smallAt, largeAt, sensorAt, size] = [2000, 1_000_000, 2_000_000, 4_000_000];

function placed(parts: Record<number, Buffer | string>) {
  const file = Buffer.alloc(size);
  const all = { [smallAt]: small, [largeAt]: large, [sensorAt]: lossless, ...parts };
  for (const [at, part] of Object.entries(all)) Buffer.from(part).copy(file, Number(at));
  return file;
}

/** Entries are a tag, a value and a count. Orientation is a SHORT, and the rest are LONGs. */
function directory(order: typeof big, next: number, ...entries: number[][]) {
  const fields = entries.flatMap(([tag, value, count = 1]) =>
    tag === 0x112 ? [order(2, tag, 3), order(4, 1), order(2, value, 0)] : [order(2, tag, 4), order(4, count, value)],
  );
  return Buffer.concat([order(2, entries.length), ...fields, order(4, next)]);
}

const right = [0x112, 6];
const strip = (start: number, length: number) => [
  [0x111, start],
  [0x117, length],
];
const jpeg = (start: number, length: number) => [
  [0x201, start],
  [0x202, length],
];
const track = (start: number, length: number) =>
  box(
    "trak",
    box("mdia", box("minf", box("stbl", box("stsz", big(4, 0, 0, 1, length)), box("co64", big(4, 0, 1, 0, start))))),
  );
const canon = Buffer.from("85c0b687820f11e08111f4ce462b6a48", "hex");
const cr3 = (...tracks: Buffer[]) => [
  box("ftyp", "crx ", big(4, 1), "crx isom"),
  box(
    "moov",
    box(
      "uuid",
      canon,
      box("CMT1", "II*\0\x08\0\0\0", directory(little, 0, right)),
      box("THMB", Buffer.alloc(16), small),
    ),
    ...tracks,
  ),
];
const preview = box(
  "uuid",
  Buffer.from("eaf42b5e1c984b88b9fbb7dc406e4d16", "hex"),
  big(4, 0, 1),
  box("PRVW", Buffer.alloc(16), large),
);

const files = {
  CR2: placed({
    0: "II*\0\x10\0\0\0CR\x02\0",
    16: directory(little, 200, right, ...strip(largeAt, large.length)),
    200: directory(little, 300, ...jpeg(smallAt, small.length)),
    300: directory(little, 16, ...strip(sensorAt, 1e6)),
  }),
  "NEF and DNG": placed({
    0: "MM\0*\0\0\0\x08",
    8: directory(big, 0, right, [0x14a, 100, 2], ...jpeg(smallAt, small.length)),
    100: big(4, 200, 300),
    200: directory(big, 0, [0x106, 32803], ...strip(sensorAt, 1e6)),
    300: directory(big, 0, ...jpeg(largeAt, large.length)),
  }),
  ARW: placed({ 0: "II*\0\x08\0\0\0", 8: directory(little, 9e6, right, ...jpeg(largeAt, large.length)) }),
  RW2: placed({ 0: "IIU\0\x08\0\0\0", 8: directory(little, 0, [0x2e, largeAt, large.length], right) }),
  ORF: placed({
    0: "IIRO\x08\0\0\0",
    8: directory(little, 0, right, [0x8769, 100]),
    100: directory(little, 0, [0x927c, 200, 500]),
    200: "OLYMPUS\0II\x03\0",
    212: directory(little, 0, [0x2020, 100]),
    300: directory(little, 0, [0x101, largeAt - 200], [0x102, large.length]),
  }),
  RAF: placed({ 0: "FUJIFILMCCD-RAW ", 84: big(4, largeAt, turned.length), [largeAt]: turned }),
  CR3: placed({ 0: Buffer.concat(cr3(track(largeAt, large.length), track(sensorAt, 1e6))) }),
  "CR3 with only a preview": placed({ 0: Buffer.concat([...cr3(), preview]) }),
};

const drawn = (content: Buffer, strategy = image) =>
  draw(strategy, saved(content), { category: "image", format: "raw" }, { resize_strategy: "fit" });

test.each(Object.keys(files))("%s shows its largest JPEG, upright, from a few ranges", async (name) => {
  const { remote, sent } = await throughBucket(image);
  expect(await quartersOf(await drawn(files[name], remote))).toBe(turnedRight);
  expect(sent.bytes).toBeLessThan(size / 20);
});

test("a RAW that is cut short shows what is left, or says why not", async () => {
  expect(await quartersOf(await drawn(files.CR2.subarray(0, largeAt + 100)))).toBe("magenta magenta magenta magenta");
  await expect(drawn(files.RAF.subarray(0, largeAt + 100))).rejects.toThrow("it is damaged or cut short");
  await expect(drawn(files.CR2.subarray(0, 20))).rejects.toThrow("it is damaged or cut short");
  const sensorOnly = placed({ 0: "II*\0\x08\0\0\0", 8: directory(little, 0, ...strip(sensorAt, 1e6)) });
  await expect(drawn(sensorOnly)).rejects.toThrow("it holds no JPEG picture");
});
