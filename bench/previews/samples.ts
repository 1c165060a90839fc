/** Files to preview, made in a folder. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { shell } from "../measure.ts";

// It would keep files open, and the disk could not be unmounted.
sharp.cache(false);

const ffmpeg = "ffmpeg -v error -nostdin";

/** 4000 by 3000, with enough grain to weigh what a camera's do: about 4 MB. */
export async function makePhotos(folder: string, count: number): Promise<string[]> {
  mkdirSync(folder);
  const noise = { type: "gaussian", mean: 128, sigma: 40 } as const;
  const grain = sharp({ create: { width: 1600, height: 1200, channels: 3, background: "#888", noise } });
  const photo = await grain.resize(4000, 3000).jpeg({ quality: 85 }).toBuffer();
  const names = Array.from({ length: count }, (_, index) => `${index}.jpg`);
  for (const name of names) writeFileSync(join(folder, name), photo);
  return names;
}

/** H.264 in 1080p at 20 Mbit/s with a key frame each second, repeated. Answers its length in seconds. */
export function makeFilm(file: string, bytes: number): number {
  const script = `${ffmpeg} -f lavfi -i testsrc2=1920x1080:d=4:r=25,noise=alls=12:allf=t -c:v libx264 -preset veryfast \\
      -b:v 20M -g 25 "$1.part.mp4"
    ${ffmpeg} -stream_loop $(($2 / $(stat -c %s "$1.part.mp4"))) -i "$1.part.mp4" -c copy "$1"; rm "$1.part.mp4"
    ffprobe -v error -show_entries format=duration -of csv=p=0 "$1"`;
  return Number(shell(script, file, `${bytes}`));
}

/** One of each kind, by name, with the strategy that must draw it. */
export async function makeMixture(folder: string): Promise<Record<string, string>> {
  await makePhotos(folder, 1);
  makeFilm(join(folder, "film.mp4"), 20e6);
  await sharp(join(folder, "0.jpg")).resize(2000).png().toFile(join(folder, "screen.png"));
  shell(
    `cd "$1"; ${ffmpeg} -f lavfi -i sine=d=180 song.mp3; seq 2000 >notes.txt; head -c 2000 0.jpg >cut.jpg
     tar -czf backup.tgz notes.txt; echo "<h1>A page</h1>" >page.html
     for type in docx pdf; do soffice -env:UserInstallation=file://$1/.profile --headless --convert-to $type notes.txt; done`,
    folder,
  );
  return {
    ...{ "0.jpg": "image", "screen.png": "image", "film.mp4": "frame", "song.mp3": "waveform", "notes.txt": "page" },
    ...{ "notes.pdf": "page", "notes.docx": "page", "page.html": "render", "cut.jpg": "icon", "backup.tgz": "icon" },
  };
}
