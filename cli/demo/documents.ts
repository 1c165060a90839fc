import { albums } from "./catalogue.ts";
import { onePagePdf } from "./pdf.ts";

export function albumList(): Buffer {
  return onePagePdf(
    "Record collection",
    albums.map(({ artist, title, year, tracks }) => `${artist}: ${title} (${year}), ${tracks.length} tracks`),
  );
}

export function playCounts(): string {
  const rows = albums.flatMap(({ artist, title, tracks }) =>
    tracks.map((track, index) => [artist, title, track, (track.length * 7 + index * 13) % 90].join(",")),
  );
  return `artist,album,track,plays\n${rows.join("\n")}\n`;
}

export const listeningNotes = `# Listening notes

## For a long drive

1. *Sunday Static*, from start to end
2. *Low Orbit*, once it is dark
3. *Terracotta*, for the last hour

## To do

- [x] Find a cover for every album
- [ ] Rip the box in the attic
- [ ] Tidy up the Music folder
`;

export const settings = `# Navidrome
MusicFolder = "/data/Music"
LogLevel = "info"
EnableDownloads = true
SessionTimeout = "48h"

[Scanner]
Schedule = "@every 1h"
`;

export const changedSettings = settings.replace('"info"', '"debug"').replace('"@every 1h"', '"0"');
