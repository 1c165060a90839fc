import { readFile, rm } from "node:fs/promises";
import { DatabaseSync } from "node:sqlite";
import { albums } from "./catalogue.ts";

const schema = `
  CREATE TABLE media_file (
    id INTEGER PRIMARY KEY, title TEXT NOT NULL, album TEXT NOT NULL, artist TEXT NOT NULL,
    track_number INTEGER NOT NULL, year INTEGER
  );
  CREATE TABLE playlist (
    id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, comment TEXT, created_at TEXT NOT NULL
  );
  CREATE TABLE playlist_tracks (
    playlist_id INTEGER NOT NULL REFERENCES playlist ON DELETE CASCADE,
    position INTEGER NOT NULL,
    media_file_id INTEGER NOT NULL REFERENCES media_file,
    PRIMARY KEY (playlist_id, position)
  );
  INSERT INTO playlist VALUES
    (1, 'Sunday morning', 'Nothing loud', '2024-03-10 09:12:44'),
    (2, 'Long drive', 'Three hours to the coast', '2024-09-01 17:40:05'),
    (3, 'Late shift', NULL, '2025-01-22 23:05:19');`;

/** The ids of each playlist's songs. */
const playlists = [
  [24, 26, 20, 27, 9],
  [1, 2, 6, 12, 13, 14, 25, 11],
  [14, 18, 23, 16],
];

const damage = `
  DELETE FROM playlist WHERE name = 'Long drive';
  UPDATE playlist SET comment = 'Nothing loud before ten' WHERE name = 'Sunday morning';`;

/** The application's database at the restore point, and after a playlist was deleted. `scratch` is a free path. */
export async function databases(scratch: string): Promise<{ before: Buffer; after: Buffer }> {
  await using parts = new AsyncDisposableStack();
  parts.defer(() => rm(scratch, { force: true }));
  const db = parts.use(new DatabaseSync(scratch));
  db.exec(`PRAGMA synchronous = OFF; BEGIN; ${schema}`);
  const addSong = db.prepare("INSERT INTO media_file VALUES (NULL, ?, ?, ?, ?, ?)");
  for (const { artist, title: album, year, tracks } of albums) {
    for (const [index, title] of tracks.entries()) addSong.run(title, album, artist, index + 1, year);
  }
  const addTrack = db.prepare("INSERT INTO playlist_tracks VALUES (?, ?, ?)");
  for (const [list, songs] of playlists.entries()) {
    for (const [index, song] of songs.entries()) addTrack.run(list + 1, index + 1, song);
  }
  db.exec("COMMIT");
  const before = await readFile(scratch);
  db.exec(damage);
  return { before, after: await readFile(scratch) };
}
