import sharp from "sharp";
import { expect, test } from "vitest";
import { PreviewOptions } from "../../../contract/preview.ts";
import { pixelsOf } from "../testing/attempt.ts";
import { plain, quarters, quartersOf, upright } from "../testing/pictures.ts";
import { finishPicture } from "./finish.ts";

/** 400 by 100: a red square in the middle of blue. */
const wide = await plain(100, 100, "#f00").extend({ left: 150, right: 150, background: "#00f" }).png().toBuffer();
const formats = ["png", "jpg", "gif", "webp"];

const finished = (picture: Buffer, query = {}) => finishPicture({ picture, options: PreviewOptions.parse(query) });

async function look(picture: Buffer, query = {}) {
  const { width, height, colourAt } = await pixelsOf((await finished(picture, query)).bytes);
  return `${width}x${height} ${colourAt(0.5, 0.05)} ${colourAt(0.05, 0.5)} ${colourAt(0.5, 0.5)}`;
}

test("each resize strategy gives its shape", async () => {
  const square = (resize_strategy: string) => look(wide, { width: "80", height: "80", resize_strategy });
  expect(await look(wide)).toBe("300x200 white blue red");
  expect(await square("pad")).toBe("80x80 white blue red");
  expect(await square("fit")).toBe("80x20 red blue red");
  expect(await square("fillcrop")).toBe("80x80 red red red");
  expect(await square("stretch")).toBe("80x80 red blue red");
  expect(await look(wide, { width: "1", height: "1" })).toMatch(/^1x1/);
  expect(await look(wide, { width: "5000", height: "20", resize_strategy: "stretch" })).toBe("5000x20 red blue red");
});

test.each(formats)("%s is written, on a background that is clear where the format can be", async (format) => {
  const drawing = await finished(await quarters().png().toBuffer(), { format });
  expect(drawing.type).toBe(`image/${(await sharp(drawing.bytes).metadata()).format}`);
  expect(drawing.type).toBe(`image/${format.replace("jpg", "jpeg")}`);
  expect(await quartersOf(drawing)).toBe(upright);
  expect(await look(wide, { format, background: "#00ff00" })).toBe("300x200 green blue red");
  expect(await look(wide, { format, background: "#ffff0000" })).toBe(
    `300x200 ${format === "jpg" ? "yellow" : "clear"} blue red`,
  );
});

test("the background keeps its colour around grey, and lies behind a jpg's transparency", async () => {
  const grey = await plain(40, 10, "#000").toColourspace("b-w").png().toBuffer();
  expect(await look(grey, { background: "#0f0" })).toBe("300x200 green black black");
  const clear = await plain(40, 10, "#000").ensureAlpha(0).png().toBuffer();
  expect(await look(clear, { background: "#0f0" })).toBe("300x200 green clear clear");
  expect(await look(clear, { background: "#0f0", format: "jpg" })).toBe("300x200 green green green");
});

test.each(formats)("a %s gets smaller with each level of optimizing", async (format) => {
  const noise = { type: "gaussian", mean: 128, sigma: 40 } as const;
  const photo = await sharp({ create: { width: 15, height: 10, channels: 3, background: "#000", noise } })
    .png()
    .toBuffer();
  const levels = [{ optimize: "false" }, {}, { optimize_priority: "compression-ratio" }];
  const [none, quick, thorough] = await Promise.all(
    levels.map(async (query) => (await finished(photo, { format, ...query })).bytes.length),
  );
  expect(quick).toBeLessThan(none);
  expect(thorough).toBeLessThan(quick);
});

test.each(["png", "jpg", "gif"])("a %s is progressive on request", async (format) => {
  for (const wanted of [true, false]) {
    const { bytes } = await finished(wide, { format, optimize_progressive: `${wanted}` });
    expect((await sharp(bytes).metadata()).isProgressive).toBe(wanted);
  }
});

test("a preview carries nothing of the photo's EXIF", async () => {
  const photo = await quarters()
    .withExif({ IFD0: { Copyright: "private" } })
    .jpeg()
    .toBuffer();
  expect(Buffer.from((await finished(photo, { format: "jpg" })).bytes).includes("private")).toBe(false);
});
