import { execFileSync } from "node:child_process";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateSync } from "node:zlib";
import sharp from "sharp";
import { expect, test } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";
import { draw, pixelsOf } from "../testing/attempt.ts";
import {
  big,
  little,
  plain,
  quarters,
  quartersOf,
  saved,
  throughBucket,
  tiledHeic,
  turnedRight,
  upright,
} from "../testing/pictures.ts";
import { image } from "./image.ts";

function drawn(format: string, content: Uint8Array | string, query = {}, strategy = image) {
  return draw(strategy, saved(content), { category: "image", format }, { resize_strategy: "fit", ...query });
}

async function expectColour(drawing: Promise<{ bytes: Uint8Array }>, colour: number[], within: number) {
  const found = (await pixelsOf((await drawing).bytes)).at(0.25, 0.25);
  expect(Math.max(...colour.map((level, band) => Math.abs(level - found[band]))), `${found}`).toBeLessThan(within);
}

const svg = (size: string, body: string) =>
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 2 2">${body}</svg>`;

test.each(["jpg", "png", "gif", "webp", "avif", "tiff"] as const)(
  "%s is drawn, unless it is cut short",
  async (format) => {
    const whole = await quarters().toFormat(format).toBuffer();
    expect(await quartersOf(await drawn(format, whole))).toBe(upright);
    expect(await quartersOf(await drawn(format, whole, {}, (await throughBucket(image)).remote))).toBe(upright);
    await expect(drawn(format, whole.subarray(0, whole.length * 0.7))).rejects.toThrow("it is damaged or cut short");
  },
);

test("a large picture in a bucket is drawn from a copy on disk", async () => {
  const padded = Buffer.concat([await quarters().jpeg().toBuffer(), Buffer.alloc(33e6)]);
  expect(await quartersOf(await drawn("jpg", padded, {}, (await throughBucket(image)).remote))).toBe(upright);
});

test("a GIF shows its first frame", async () => {
  const frames = await Promise.all(["#f00", "#00f"].map((colour) => plain(8, 8, colour).png().toBuffer()));
  await expectColour(
    drawn(
      "gif",
      await sharp(frames, { join: { animated: true } })
        .gif()
        .toBuffer(),
    ),
    [255, 0, 0],
    9,
  );
});

test("a photo is turned as its EXIF says", async () => {
  const drawing = await drawn("jpg", await quarters().withMetadata({ orientation: 6 }).jpeg().toBuffer());
  expect(await quartersOf(drawing)).toBe(turnedRight);
  expect(await pixelsOf(drawing.bytes)).toMatchObject({ width: 133, height: 200 });
});

test("CMYK, colour profiles and 16 bits come out as sRGB", async () => {
  const brick = () => plain(16, 16, "#c83c28");
  const adobe = await brick().toColourspace("cmyk").jpeg().toBuffer();
  expect(adobe.includes("Adobe")).toBe(true);
  await expectColour(drawn("jpg", adobe), [200, 60, 40], 25);
  await expectColour(
    drawn("jpg", await brick().withIccProfile("cmyk").toColourspace("cmyk").jpeg().toBuffer()),
    [200, 60, 40],
    25,
  );
  await expectColour(
    drawn("tiff", await brick().toColourspace("cmyk").tiff({ compression: "lzw" }).toBuffer()),
    [200, 60, 40],
    25,
  );
  await expectColour(drawn("png", await brick().withIccProfile("p3").png().toBuffer()), [200, 60, 40], 4);
  await expectColour(drawn("png", await brick().toColourspace("rgb16").png().toBuffer()), [200, 60, 40], 4);
  await expectColour(
    drawn("png", await brick().withIccProfile("p3").toColourspace("rgb16").png().toBuffer()),
    [200, 60, 40],
    4,
  );
});

test("a panorama of 120 megapixels fits a painter, and more pixels than the limits are refused", async () => {
  const chunk = (type: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([big(4, data.length), body, big(4, crc32(body))]);
  };
  const blackPng = (width: number, height: number, interlaced = 0) =>
    Buffer.concat([
      big(4, 0x89504e47, 0x0d0a1a0a),
      chunk("IHDR", Buffer.concat([big(4, width, height), big(1, 1, 3, 0, 0, interlaced)])),
      chunk("PLTE", big(1, 0, 0, 0)),
      chunk("IDAT", deflateSync(Buffer.alloc(3000 * 5001))),
      chunk("IEND", Buffer.alloc(0)),
    ]);
  await expectColour(drawn("png", blackPng(40_000, 3000)), [0, 0, 0, 255], 1);
  await expect(drawn("png", blackPng(40_000, 40_000))).rejects.toThrow("it has too many pixels");
  await expect(drawn("png", blackPng(10_000, 10_000, 1))).rejects.toThrow("it has too many pixels");
});

test("an empty, enormous or senseless file says so", async () => {
  await expect(drawn("jpg", "")).rejects.toThrow("it is empty");
  for (const format of ["jpg", "svg", "heic", "bmp", "ico"]) {
    await expect(drawn(format, "x".repeat(20)), format).rejects.toThrow("it is damaged or cut short");
  }
  const enormous = saved("BM");
  truncateSync(enormous, 2e9);
  await expect(draw(image, enormous, { category: "image", format: "bmp" })).rejects.toThrow("it is larger than 100 MB");
});

test("an SVG is drawn sharp at the wanted size, whatever size it declares", async () => {
  for (const side of [2, 100_000, 500_000_000]) {
    const halves = svg(
      `width="${side}" height="${side}"`,
      '<path d="M0 0h2v2H0z" fill="blue"/><path d="M0 0h1v2H0z" fill="red"/>',
    );
    const { width, colourAt } = await pixelsOf((await drawn("svg", `<!--${"licence ".repeat(300)}-->${halves}`)).bytes);
    expect([side, width, colourAt(0.49, 0.5), colourAt(0.51, 0.5)]).toEqual([side, 200, "red", "blue"]);
  }
});

test("an SVG shows the pictures inside it, and none from a file or a server", async () => {
  const red = await plain(2, 2, "#f00").png().toBuffer();
  const { remote, sent } = await throughBucket(async ({ source }) => ({ bytes: red, type: source.address }));
  const { type: server } = await drawn("png", red, {}, remote);
  const colourWith = async (href: string) =>
    (await pixelsOf((await drawn("svg", svg("", `<image href="${href}" width="2" height="2"/>`))).bytes)).colourAt(
      0.5,
      0.5,
    );
  expect(await colourWith(`data:image/png;base64,${red.toString("base64")}`)).toBe("red");
  for (const href of [saved(red), `file://${saved(red)}`, server]) expect(await colourWith(href)).toBe("clear");
  expect(sent.requests).toBe(0);
});

async function byFfmpeg(name: string, ...flags: string[]) {
  const file = join(scratch(), name);
  execFileSync("ffmpeg", ["-v", "error", "-i", "-", ...flags, file], {
    input: await quarters(30, 20).png().toBuffer(),
  });
  return readFileSync(file);
}

test.each(["bgr24", "bgra", "rgb565le", "rgb555le", "rgb8"])("a BMP in %s is drawn", async (layout) => {
  const bmp = await byFfmpeg("a.bmp", "-pix_fmt", layout);
  expect(await quartersOf(await drawn("bmp", bmp))).toBe(upright);
  await expect(drawn("bmp", bmp.subarray(0, -40))).rejects.toThrow("it is damaged or cut short");
});

const palette = little(4, 0xff0000, 0x00ff00, 0x0000ff, 0xffff00);
const dib = (width: number, height: number, depth: number, compression: number, data: string) =>
  Buffer.concat([
    little(4, 40, width, height >>> 0),
    little(2, 1, depth),
    little(4, compression, 0, 0, 0, 4, 0),
    palette,
    Buffer.from(data.replaceAll(" ", ""), "hex"),
  ]);

test("a BMP may be in runs, or start at the top", async () => {
  const bmp = (inside: Buffer) => drawn("bmp", Buffer.concat([Buffer.from("BM"), little(4, 0, 0, 70), inside]));
  expect(await quartersOf(await bmp(dib(4, 2, 8, 1, "0202 0203 0000 0004 00000101 0001")), 0.1)).toBe(upright);
  expect(await quartersOf(await bmp(dib(4, 2, 4, 2, "0222 0233 0000 0004 0011 0001")), 0.1)).toBe(upright);
  expect(await quartersOf(await bmp(dib(4, -2, 4, 0, "00110000 22330000")), 0.1)).toBe(upright);
  await expect(bmp(dib(50_000, 50_000, 8, 1, "0001"))).rejects.toThrow("it has too many pixels");
});

test("an icon shows its largest picture, with its mask", async () => {
  expect(await quartersOf(await drawn("ico", await byFfmpeg("a.ico", "-pix_fmt", "bgr24")))).toBe(upright);
  const masked = dib(2, 4, 8, 0, "02030000 00010000 00000000 80000000");
  const png = await quarters(256, 256).png().toBuffer();
  const entry = (side: number, picture: Buffer, start: number) => [
    big(1, side, side, 0, 0),
    little(2, 1, 8),
    little(4, picture.length, start),
  ];
  const icon = (count: number) =>
    Buffer.concat([little(2, 0, 1, count), ...entry(2, masked, 38), ...entry(0, png, 38 + masked.length), masked, png]);
  expect(await quartersOf(await drawn("ico", icon(1)), 0.05)).toBe("clear green blue yellow");
  expect(await quartersOf(await drawn("ico", icon(2)))).toBe(upright);
});

test("a tiled HEIC of 12 megapixels is whole and upright, within a painter's memory", async () => {
  const heic = await tiledHeic({ width: 4032, height: 3024, tile: 512, leftTurns: 3 });
  const drawing = await drawn("heic", heic);
  expect(await pixelsOf(drawing.bytes)).toMatchObject({ width: 150, height: 200 });
  expect(await quartersOf(drawing, 0.001)).toBe(turnedRight);
  expect(await quartersOf(drawing, 0.47)).toBe(turnedRight);
  await expect(drawn("heic", heic.subarray(0, -2000))).rejects.toThrow("it is damaged or cut short");
});

test("a HEIC's thumbnail stands in only while it is large enough", async () => {
  const heic = await tiledHeic({ width: 100, height: 100, tile: 64, leftTurns: 2 });
  await expectColour(drawn("heic", heic, { width: "64" }), [255, 0, 255], 9);
  const { colourAt } = await pixelsOf((await drawn("heic", heic, { width: "100" })).bytes);
  expect([colourAt(0.32, 0.32), colourAt(0.4, 0.4), colourAt(0.99, 0.99)]).toEqual(["yellow", "red", "red"]);
});

test.each([0, 1, 2, 3])("a HEIC's grid keeps its edges after %i turns, mirrored or not", async (leftTurns) => {
  const grid = await quarters(128, 128).extract({ left: 0, top: 0, width: 100, height: 80 }).png().toBuffer();
  const turned = await sharp(grid)
    .rotate(-90 * leftTurns)
    .toBuffer();
  for (const mirror of [undefined, 0, 1]) {
    const heic = await tiledHeic({ width: 100, height: 80, tile: 64, leftTurns, mirror });
    const found = await pixelsOf((await drawn("heic", heic, { width: "100", height: "100" })).bytes);
    const expected = await pixelsOf(
      await sharp(turned)
        .flip(mirror === 0)
        .flop(mirror === 1)
        .toBuffer(),
    );
    const wrong = expected.data.filter((level, at) => !(Math.abs(level - found.data[at]) < 60));
    expect(wrong.length, `mirror ${mirror}`).toBe(0);
  }
});

test("a HEIC's colour profile is applied", async () => {
  const { icc } = await sharp(await plain(1, 1, "#000").withIccProfile("p3").png().toBuffer()).metadata();
  const inP3 = await sharp(await plain(1, 1, "#c83c28").withIccProfile("p3").png().toBuffer(), { ignoreIcc: true })
    .raw()
    .toBuffer();
  const colours = Array(4).fill(`#${inP3.toString("hex")}`);
  await expectColour(
    drawn("heic", await tiledHeic({ width: 128, height: 128, tile: 64, profile: icc, colours })),
    [200, 60, 40],
    6,
  );
});
