import { mkdir, utimes, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import sharp from "sharp";
import { type Album, albums, type Photo, photoAddedSince, photos } from "./catalogue.ts";
import { cover } from "./covers.ts";
import { databases } from "./database.ts";
import { albumList, changedSettings, listeningNotes, playCounts, settings } from "./documents.ts";
import { landscape } from "./landscapes.ts";
import { song } from "./songs.ts";

interface LibraryFile {
  path: string;
  content: Buffer | string;
  modified: Date;
}

/** The two folders of the demo. */
export interface Library {
  original: string;
  restored: string;
}

const deletedFolder = "Music/Oasis/";
const databasePath = "navidrome.db";
const settingsPath = "navidrome.toml";

async function albumFiles({ artist, title: album, year, tracks, added, cover: design }: Album): Promise<LibraryFile[]> {
  const folder = `Music/${artist}/${album}`;
  const picture = { path: `${folder}/cover.jpg`, content: await cover(design), modified: new Date(added) };
  const embedded = await sharp(picture.content).resize(400).jpeg({ quality: 85 }).toBuffer();
  const songs = tracks.map((title, index) => ({
    path: `${folder}/${String(index + 1).padStart(2, "0")} ${title}.wav`,
    content: song({ artist, album, title, track: index + 1, year, cover: embedded }),
    modified: new Date(Date.parse(added) + (index + 1) * 41_000),
  }));
  return [picture, ...songs];
}

async function photoFile(photo: Photo): Promise<LibraryFile> {
  return { path: `Photos/${photo.path}`, content: await landscape(photo.path, photo), modified: new Date(photo.taken) };
}

async function filesAtRestorePoint(): Promise<LibraryFile[]> {
  const media = await Promise.all([...albums.map(albumFiles), ...photos.map(photoFile)]);
  return [
    ...media.flat(),
    { path: "Documents/Record collection.pdf", content: albumList(), modified: new Date("2025-04-06T09:15:30Z") },
    { path: "Documents/Listening notes.md", content: listeningNotes, modified: new Date("2025-05-17T20:03:12Z") },
    { path: "Documents/Play counts.csv", content: playCounts(), modified: new Date("2025-05-25T03:00:04Z") },
    { path: settingsPath, content: settings, modified: new Date("2025-02-02T13:21:48Z") },
  ];
}

/** The same files some hours later: an artist deleted, the settings changed and a photo added. */
async function damaged(files: LibraryFile[]): Promise<LibraryFile[]> {
  return [
    ...files.filter(({ path }) => !path.startsWith(deletedFolder) && path !== settingsPath),
    { path: settingsPath, content: changedSettings, modified: new Date("2025-05-28T14:06:33Z") },
    await photoFile(photoAddedSince),
  ];
}

/** Writes the files, and gives each folder the time of the newest file inside it. */
async function writeTree(root: string, files: LibraryFile[]): Promise<void> {
  const folderTimes = new Map<string, Date>();
  for (const { path, content, modified } of files.toSorted((a, b) => a.modified.getTime() - b.modified.getTime())) {
    const file = join(root, path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, content);
    await utimes(file, modified, modified);
    for (let inner = path; inner !== "."; inner = dirname(inner)) folderTimes.set(dirname(inner), modified);
  }
  for (const [folder, modified] of folderTimes) await utimes(join(root, folder), modified, modified);
}

/** Generates, inside `folder`, a damaged library and a restore point from before the damage. */
export async function generateLibrary(folder: string): Promise<Library> {
  const original = join(folder, "navidrome-music");
  const restored = `${original}-2025-05-28-09-20-09`;
  const files = await filesAtRestorePoint();
  const { before, after } = await databases(join(folder, databasePath));
  const database = (content: Buffer, time: string): LibraryFile => ({
    path: databasePath,
    content,
    modified: new Date(time),
  });
  await writeTree(restored, [...files, database(before, "2025-05-27T21:48:16Z")]);
  await writeTree(original, [...(await damaged(files)), database(after, "2025-05-28T14:11:52Z")]);
  return { original, restored };
}
