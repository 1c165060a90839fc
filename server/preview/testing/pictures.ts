import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import sharp from "sharp";
import { onTestFinished } from "vitest";
import { scratch } from "../../storage/testing/scratch.ts";
import type { Strategy } from "../strategy.ts";
import { pixelsOf } from "./attempt.ts";

export const upright = "red green blue yellow";
export const turnedRight = "blue red yellow green";

export function plain(width: number, height: number, background: string) {
  return sharp({ create: { width, height, channels: 3, background } });
}

/** Four colours, as in `upright`. */
export function quarters(width = 120, height = 80) {
  const pixels = Buffer.from("ff000000ff000000ffffff00", "hex");
  return sharp(pixels, { raw: { width: 2, height: 2, channels: 3 } }).resize(width, height, {
    fit: "fill",
    kernel: "nearest",
  });
}

/** The colours of a picture's quarters, in reading order. */
export async function quartersOf({ bytes }: { bytes: Uint8Array }, inset = 0.25) {
  const { colourAt } = await pixelsOf(bytes);
  return [inset, 1 - inset].flatMap((y) => [inset, 1 - inset].map((x) => colourAt(x, y))).join(" ");
}

export function saved(content: Uint8Array | string) {
  const file = join(scratch(), "file");
  writeFileSync(file, content);
  return file;
}

/** Makes a strategy read its file as from a bucket, and counts the bytes. After `failAfter` requests, it answers 503. */
export async function throughBucket(strategy: Strategy, failAfter = Number.POSITIVE_INFINITY) {
  let content = Buffer.alloc(0);
  const sent = { bytes: 0, requests: 0 };
  const server = createServer((request, response) => {
    const [start, end] = request.headers.range.slice("bytes=".length).split("-").map(Number);
    if (++sent.requests > failAfter) return response.writeHead(503).end();
    sent.bytes += end + 1 - start;
    response.writeHead(206).end(content.subarray(start, end + 1));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const remote: Strategy = (attempt) => {
    content = readFileSync(attempt.source.address);
    return strategy({ ...attempt, source: { ...attempt.source, address } });
  };
  return { remote, sent };
}

type Part = Buffer | string;
const joined = (parts: Part[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const big = (bytes: number, ...values: number[]) =>
  Buffer.from(values.map((value) => value.toString(16).padStart(2 * bytes, "0")).join(""), "hex");
export const little = (bytes: number, ...values: number[]) =>
  joined(values.map((value) => big(bytes, value).reverse()));
export const box = (type: string, ...parts: Part[]) => joined([big(4, 8 + joined(parts).length), type, ...parts]);

const codedTiles = new Map<string, { config: Buffer; data: Buffer }>();

/** One picture as x265 codes it. */
async function hevc(size: number, colour: string) {
  const key = `${size} ${colour}`;
  if (codedTiles.has(key)) return codedTiles.get(key);
  const folder = scratch();
  await plain(size, size, colour).toFile(join(folder, "in.png"));
  execFileSync("heif-enc", ["-p", "preset=ultrafast", "-o", "out.heic", "in.png"], { cwd: folder, stdio: "pipe" });
  const file = readFileSync(join(folder, "out.heic"));
  const find = (type: string) =>
    file.subarray(file.indexOf(type) - 4).subarray(0, file.readUInt32BE(file.indexOf(type) - 4));
  return codedTiles.set(key, { config: find("hvcC"), data: find("mdat").subarray(8) }).get(key);
}

/**
 * As an iPhone writes it: a grid of tiles that overhang, a rotation and a thumbnail. The tiles are the four colours,
 * which meet at the middle of the grid. The thumbnail is square and magenta.
 */
export async function tiledHeic({
  width,
  height,
  tile,
  leftTurns = 0,
  mirror = undefined,
  profile = undefined,
  colours = ["#f00", "#0f0", "#00f", "#ff0"],
}) {
  const [columns, rows] = [Math.ceil(width / tile), Math.ceil(height / tile)];
  const coded = await Promise.all([...colours, "#f0f"].map((colour) => hevc(tile, colour)));
  const quarterOf = (index: number) =>
    2 * Number(index >= (columns * rows) / 2) + Number(index % columns >= columns / 2);
  const tiles = Array.from({ length: columns * rows }, (_, index) => coded[quarterOf(index)].data);
  const items = [joined([big(1, 0, 0, rows - 1, columns - 1), big(2, width, height)]), coded[4].data, ...tiles];
  const ids = items.map((_, index) => index + 1);
  const properties = [
    ...[coded[0].config, box("ispe", big(4, 0, tile, tile)), box("ispe", big(4, 0, width, height))],
    ...[
      box("irot", big(1, leftTurns)),
      box("imir", big(1, mirror ?? 0)),
      ...(profile ? [box("colr", "prof", profile)] : []),
    ],
  ];
  const ofItem = (id: number) =>
    id > 1 ? [0x81, 2] : [3, ...(profile ? [6] : []), 0x84, ...(mirror === undefined ? [] : [0x85])];
  const startOf = (id: number) => items.slice(0, id - 1).reduce((sum, item) => sum + item.length, 0);
  const head = (base: number) =>
    joined([
      box("ftyp", "heic", big(4, 0), "mif1heic"),
      box(
        "meta",
        big(4, 0),
        box("hdlr", big(4, 0, 0), "pict", Buffer.alloc(13)),
        box("pitm", big(2, 0, 0, 1)),
        box(
          "iinf",
          big(2, 0, 0, ids.length),
          ...ids.map((id) => box("infe", big(2, 0x200, Number(id > 2), id, 0), id > 1 ? "hvc1\0" : "grid\0")),
        ),
        box("iref", big(4, 0), box("dimg", big(2, 1, tiles.length, ...ids.slice(2))), box("thmb", big(2, 2, 1, 1))),
        box(
          "iprp",
          box("ipco", ...properties),
          box(
            "ipma",
            big(4, 0, ids.length),
            ...ids.flatMap((id) => [big(2, id), big(1, ofItem(id).length, ...ofItem(id))]),
          ),
        ),
        box(
          "iloc",
          big(2, 0, 0, 0x4400, ids.length),
          ...ids.flatMap((id) => [big(2, id, 0, 1), big(4, base + startOf(id), items[id - 1].length)]),
        ),
      ),
    ]);
  return joined([head(head(0).length + 8), box("mdat", ...items)]);
}
