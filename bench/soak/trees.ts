/** The files of the soak, and what each must hold. Every client writes only below a folder of its own, its desk. */
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import sharp from "sharp";
import { shell } from "../measure.ts";

/** Contents by path. */
export type Files = Map<string, Buffer>;

export interface Trees {
  original: string;
  restored: string;
  buckets: string;
  desks: string[];
  /** Kept up to date by whoever writes. */
  expected: Record<"original" | "restored" | "bucket", Files>;
}

export interface Sample {
  path: string;
  strategy: string;
  /** Red, green and blue of the whole picture. */
  colour?: [number, number, number];
}

export const samples: [Sample, ...Sample[]] = [
  { path: "media/red.jpg", strategy: "image", colour: [200, 30, 30] },
  { path: "media/green.png", strategy: "image", colour: [30, 200, 30] },
  { path: "media/blue.webp", strategy: "image", colour: [30, 30, 200] },
  { path: "media/yellow.mp4", strategy: "frame", colour: [200, 200, 30] },
  { path: "media/song.mp3", strategy: "waveform" },
  { path: "media/notes.txt", strategy: "page" },
  { path: "media/damaged.jpg", strategy: "icon" },
];

export const bucketName = "soak";
/** The largest is more than the sockets' buffers take, so that a slow reader holds the server up. */
const librarySizes = [0, 1, 700, 4096, 65_536, 65_537, 300_000, 1_000_000, 12_000_000];

/** Bytes that follow from `seed`, and in which no piece is like another. */
export function noise(seed: string, length: number): Buffer {
  return createHash("shake128", { outputLength: length }).update(seed).digest();
}

/** The files inside `folder`, by their paths from there. */
export function below(files: Files, folder: string): Files {
  const inside = [...files].filter(([path]) => path.startsWith(`${folder}/`));
  return new Map(inside.map(([path, content]) => [path.slice(folder.length + 1), content]));
}

function filesIn(folder: string): Files {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name));
  return new Map(paths.map((path) => [relative(folder, path), readFileSync(path)]));
}

export function requireTree(folder: string, expected: Files): void {
  const found = filesIn(folder);
  for (const path of new Set([...found.keys(), ...expected.keys()])) {
    const [is, should] = [found.get(path), expected.get(path)];
    if (is && should?.equals(is)) continue;
    throw new Error(`${join(folder, path)} ${is ? (should ? "has wrong bytes" : "is left over") : "is missing"}.`);
  }
}

/** Every job was purged and every upload ended, so nothing may be left in `.salvor` either. */
export function requireFinalTrees({ original, restored, buckets, expected }: Trees): void {
  requireTree(restored, expected.restored);
  requireTree(original, expected.original);
  requireTree(join(buckets, bucketName), expected.bucket);
  requireTree(join(buckets, ".salvor/incoming"), new Map());
}

function write(folder: string, path: string, size: number): void {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), noise(`${path} ${size}`, size));
}

async function makeMedia(folder: string): Promise<void> {
  write(folder, "media/damaged.jpg", 3000);
  for (const { path, strategy, colour: [r, g, b] = [] } of samples) {
    if (strategy !== "image") continue;
    await sharp({ create: { width: 1200, height: 900, channels: 3, background: { r, g, b } } }).toFile(
      join(folder, path),
    );
  }
  shell(
    `cd "$1/media"; seq 200 >notes.txt; ffmpeg -v error -nostdin -f lavfi -i sine=d=5 song.mp3
     ffmpeg -v error -nostdin -f lavfi -i color=0xc8c81e:320x240:d=3 yellow.mp4`,
    folder,
  );
}

export async function makeTrees(folder: string, clients: number): Promise<Trees> {
  const [original, restored, buckets] = [join(folder, "original"), join(folder, "restored"), join(folder, "buckets")];
  const desks = Array.from({ length: clients }, (_, index) => `desk-${index}`);
  for (const [index, size] of librarySizes.entries()) write(restored, `library/part ${index % 3}/café #${index}`, size);
  for (let index = 0; index < 600; index++) write(restored, `wide/${index}.txt`, index);
  for (const desk of desks) {
    for (let track = 0; track < 12; track++)
      write(restored, `${desk}/album/${track % 2}/${track}.flac`, 30_000 * track);
  }
  await makeMedia(restored);
  shell(
    'cp -a "$1" "$2"; cd "$2"; rm -r desk-*/album/1 wide/*7.txt; mkdir -p "$3"',
    restored,
    original,
    join(buckets, bucketName),
  );
  for (const desk of desks) write(original, `${desk}/album/0/2.flac`, 1234);
  const expected = { original: filesIn(original), restored: filesIn(restored), bucket: new Map() };
  return { original, restored, buckets, desks, expected };
}
