import { mkdtemp, readdir, readFile, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { parseBuffer } from "music-metadata";
import sharp from "sharp";
import { afterAll, beforeAll, expect, test } from "vitest";
import { generateLibrary, type Library } from "./library.ts";

const restoreTime = new Date("2025-05-28T09:20:09Z");
let folder: string;
let library: Library;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "salvor-library-"));
  library = await generateLibrary(folder);
});
afterAll(() => rm(folder, { recursive: true }));

async function pathsIn(root: string): Promise<string[]> {
  return (await readdir(root, { recursive: true })).sort();
}

async function restoredFiles(suffix: string): Promise<Buffer[]> {
  const paths = (await pathsIn(library.restored)).filter((path) => path.endsWith(suffix));
  return Promise.all(paths.map((path) => readFile(join(library.restored, path))));
}

function countDistinct(files: Buffer[]): number {
  return new Set(files.map((file) => file.toString("latin1"))).size;
}

test("the restore point is named after the original and its time", () => {
  expect(basename(library.original)).toBe("navidrome-music");
  expect(basename(library.restored)).toBe("navidrome-music-2025-05-28-09-20-09");
});

test("the damage is two deleted albums, two changed files and one added photo", async () => {
  const [before, now] = await Promise.all([pathsIn(library.restored), pathsIn(library.original)]);
  expect(before.filter((path) => !now.includes(path))).toEqual(before.filter((path) => path.startsWith("Music/Oasis")));
  expect(await readdir(join(library.restored, "Music/Oasis"))).toHaveLength(2);
  expect(now.filter((path) => !before.includes(path))).toEqual(["Photos/Evening by the lake.jpg"]);

  const changed: string[] = [];
  for (const path of now.filter((path) => before.includes(path))) {
    const [old, current] = [await stat(join(library.restored, path)), await stat(join(library.original, path))];
    if (old.isFile() && (old.size !== current.size || old.mtimeMs !== current.mtimeMs)) changed.push(path);
  }
  expect(changed).toEqual(["navidrome.db", "navidrome.toml"]);
});

test("the database has lost a playlist, and its tracks with it", () => {
  const tracksIn = (root: string) => {
    using db = new DatabaseSync(join(root, "navidrome.db"), { readOnly: true });
    const sql = "SELECT name, count(*) n FROM playlist_tracks LEFT JOIN playlist ON id = playlist_id GROUP BY 1";
    return Object.fromEntries(
      db
        .prepare(sql)
        .all()
        .map(({ name, n }) => [name, n]),
    );
  };
  expect(tracksIn(library.restored)).toEqual({ "Sunday morning": 5, "Long drive": 8, "Late shift": 4 });
  expect(tracksIn(library.original)).toEqual({ "Sunday morning": 5, "Late shift": 4 });
});

test("everything in the restore point is older than it, and the damage is newer", async () => {
  for (const path of ["", ...(await pathsIn(library.restored))]) {
    expect((await stat(join(library.restored, path))).mtimeMs, path).toBeLessThan(restoreTime.getTime());
  }
  for (const path of ["navidrome.toml", "Photos/Evening by the lake.jpg"]) {
    expect((await stat(join(library.original, path))).mtimeMs, path).toBeGreaterThan(restoreTime.getTime());
  }
});

test("each album has a cover of its own, and no picture is blank", async () => {
  expect(countDistinct(await restoredFiles("/cover.jpg"))).toBe(6);
  for (const picture of await restoredFiles(".jpg")) {
    expect((await sharp(picture).stats()).entropy).toBeGreaterThan(1.5);
  }
});

test("each song is a whole WAV file with a tune of its own", async () => {
  const songs = await restoredFiles(".wav");
  const sounds = songs.map((song) => {
    expect(song.toString("latin1", 0, 16)).toMatch(/^RIFF....WAVEfmt $/s);
    expect(song.readUInt32LE(4)).toBe(song.length - 8);
    const start = song.indexOf("data") + 8;
    expect(song.readUInt32LE(start - 4)).toBe(song.length - start);
    return song.subarray(start);
  });
  expect(countDistinct(sounds)).toBe(27);
});

test("each song carries its album's cover", async () => {
  const tags = await Promise.all((await restoredFiles(".wav")).map((song) => parseBuffer(song)));
  const covers = tags.map(({ common }) => Buffer.from(common.picture?.[0]?.data ?? []));
  for (const cover of covers) expect(await sharp(cover).metadata()).toMatchObject({ format: "jpeg", width: 400 });
  expect(countDistinct(covers)).toBe(6);
});

test("the PDF's cross-reference table points at its objects", async () => {
  const pdf = await readFile(join(library.restored, "Documents/Record collection.pdf"), "latin1");
  const table = pdf.slice(Number(/startxref\n(\d+)/.exec(pdf)?.[1]));
  expect(table).toMatch(/^xref\n/);
  const found = [...table.matchAll(/(\d{10}) 00000 n/g)].map(([, offset]) => pdf.slice(Number(offset)).split("\n")[0]);
  expect(found).toEqual(["1 0 obj", "2 0 obj", "3 0 obj", "4 0 obj", "5 0 obj"]);
});
