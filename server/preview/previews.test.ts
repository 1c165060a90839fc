import { execFileSync } from "node:child_process";
import { symlink, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import sharp, { type Sharp } from "sharp";
import { expect, test } from "vitest";
import { serve, type TestServer } from "../http/testing/server.ts";

const colours = { red: [255, 0, 0], blue: [0, 0, 255], green: [0, 255, 0], white: [255, 255, 255] };

function plain(width: number, height: number, background: string): Sharp {
  return sharp({ create: { width, height, channels: 3, background } });
}

/** 400 by 100: red on the left, blue on the right. */
const wide = await plain(200, 100, "#f00").extend({ right: 200, background: "#00f" }).png().toBuffer();
const green = await plain(50, 50, "#0f0").jpeg().toBuffer();

function ask(server: TestServer, query: string, init?: RequestInit): Promise<Response> {
  return server.api(`locations/restored/preview?${query}`, init);
}

/** A preview's size, and the names of the colours at some of its points. */
async function look(server: TestServer, query: string, ...points: [number, number][]): Promise<unknown[]> {
  const picture = sharp(await (await ask(server, query)).bytes());
  const { data, info } = await picture.raw().toBuffer({ resolveWithObject: true });
  const names = points.map(([x, y]) => {
    const pixel = data.subarray((y * info.width + x) * info.channels);
    const isNear = (rgb: number[]): boolean => rgb.every((level, band) => Math.abs(level - (pixel[band] ?? 0)) < 100);
    return Object.entries(colours).find(([, rgb]) => isNear(rgb))?.[0];
  });
  return [`${info.width}x${info.height}`, ...names];
}

test("each resize strategy gives its shape", async () => {
  await using server = await serve({ restored: { wide } });
  const square = "path=wide&width=100&height=100&resize_strategy=";
  expect(await look(server, "path=wide", [5, 5], [5, 100], [295, 100])).toEqual(["300x200", "white", "red", "blue"]);
  expect(await look(server, `${square}pad&background=%2300ff00`, [5, 5], [5, 50])).toEqual(["100x100", "green", "red"]);
  expect(await look(server, `${square}fit`, [5, 5])).toEqual(["100x25", "red"]);
  expect(await look(server, `${square}fillcrop`, [5, 5], [95, 95])).toEqual(["100x100", "red", "blue"]);
  expect(await look(server, `${square}stretch`, [5, 5], [95, 95])).toEqual(["100x100", "red", "blue"]);
});

test("every format is read, whatever the file is called, and written", async () => {
  const formats = ["jpeg", "png", "gif", "webp", "tiff", "avif"] as const;
  const encoded = formats.map(async (format) => [format, await sharp(wide).toFormat(format).toBuffer()]);
  const svg =
    '<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" width="4" height="1"><path d="M0 0h4v1H0z" fill="red"/></svg>';
  const restored = { ...Object.fromEntries(await Promise.all(encoded)), svg };
  await using server = await serve({ restored });
  for (const name of Object.keys(restored))
    expect(await look(server, `path=${name}`, [50, 100])).toEqual(["300x200", "red"]);

  for (const [format, type] of Object.entries({ png: "png", jpg: "jpeg", gif: "gif", webp: "webp" })) {
    const response = await ask(server, `path=png&format=${format}`);
    expect(response.headers.get("content-type")).toBe(`image/${type}`);
    expect(response.headers.get("salvor-strategy")).toBe("image");
    expect((await sharp(await response.bytes()).metadata()).format).toBe(type);
  }
});

test("a photo taken sideways is upright, and CMYK keeps its colours", async () => {
  const sideways = await sharp(wide).withMetadata({ orientation: 6 }).jpeg().toBuffer();
  const cmyk = await sharp(wide).toColourspace("cmyk").jpeg().toBuffer();
  await using server = await serve({ restored: { sideways, cmyk } });
  expect(await look(server, "path=sideways&resize_strategy=fit", [5, 5], [5, 195])).toEqual(["50x200", "red", "blue"]);
  expect(await look(server, "path=cmyk", [5, 100])).toEqual(["300x200", "red"]);
});

test("a folder shows its cover, or that of a folder inside", async () => {
  await using server = await serve({ restored: { "Oasis/1995/back.png": wide, "Oasis/1995/Cover.jpg": green } });
  for (const path of ["Oasis/1995", "Oasis", ""]) {
    expect(await look(server, `path=${path}`, [150, 100])).toEqual(["300x200", "green"]);
  }
});

test("the ETag follows the file and the parameters", async () => {
  await using server = await serve({ restored: { wide } });
  const headers = { "if-none-match": (await ask(server, "path=wide")).headers.get("etag") ?? "" };
  expect((await ask(server, "path=wide", { headers })).status).toBe(304);
  expect((await ask(server, "path=wide&width=301", { headers })).status).toBe(200);
  await writeFile(join(server.restored, "wide"), green);
  expect((await ask(server, "path=wide", { headers })).status).toBe(200);
});

test("an SVG cannot pull in another file", async () => {
  await using server = await serve({ original: { "secret.jpg": green } });
  const image = `<image href="file://${server.original}/secret.jpg" width="50" height="50"/>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="50" height="50">${image}</svg>`;
  await writeFile(join(server.restored, "nosy.svg"), svg);
  expect(await look(server, "path=nosy.svg&format=jpg", [150, 100])).toEqual(["300x200", "white"]);
});

test("what has no picture gets 415 and the reason", async () => {
  const vast = Buffer.from(await plain(8, 8, "#f00").jpeg().toBuffer());
  const frame = vast.indexOf(Buffer.from([0xff, 0xc0]));
  vast.fill(0xf0, frame + 5, frame + 9);
  const restored = { "text.jpg": "hello", empty: "", cut: wide.subarray(0, 60), vast, heavy: wide, "songs/a.mp3": "x" };
  await using server = await serve({ restored });
  await truncate(join(server.restored, "heavy"), 2 ** 32);
  await symlink("heavy", join(server.restored, "link"));
  execFileSync("mkfifo", [join(server.restored, "pipe")]);

  const reasons = {
    "text.jpg": "not a picture",
    empty: "empty",
    cut: "damaged",
    vast: "too many pixels",
    heavy: "larger than 64 MB",
    songs: "no picture",
    link: "not a file",
    pipe: "not a file",
  };
  for (const [path, reason] of Object.entries(reasons)) {
    const body = await (await ask(server, `path=${path}`)).json();
    expect(body).toEqual({ error: "Unsupported", message: expect.stringContaining(reason) });
  }
});

test("a bad value gets a 400 that names it", async () => {
  await using server = await serve({ restored: { wide } });
  const values = { width: "0", height: "5001", format: "bmp", resize_strategy: "zoom", background: "red" };
  for (const [name, value] of Object.entries(values)) {
    const body = await (await ask(server, `path=wide&${name}=${value}`)).json();
    expect(body).toEqual({ error: "BadRequest", message: expect.stringContaining(`"${name}"`) });
  }
});

test("a grid's worth of requests at once are all answered", async () => {
  await using server = await serve({ restored: { wide } });
  const sizes = Array.from({ length: 60 }, (_, index) => `${index + 1}x200`);
  const previews = await Promise.all(sizes.map((size) => look(server, `path=wide&width=${Number.parseInt(size, 10)}`)));
  expect(previews.flat()).toEqual(sizes);
});
