/** Restoring and comparing, between two filesystems. Every restore is checked against its source. */
import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Disk } from "./disk.ts";
import { type Figure, race, type Sample, salvor, shell, timed } from "./measure.ts";

/** 100 files a folder and 20 folders a parent, of half to one and a half times `size`. */
function plant(top: string, count: number, size: number): void {
  const noise = randomBytes(2 * size + 1000);
  for (let index = 0; index < count; index++) {
    const folder = join(top, `artist ${Math.floor(index / 2000)}`, `album ${Math.floor(index / 100)}`);
    if (index % 100 === 0) mkdirSync(folder, { recursive: true });
    const start = index % 1000;
    writeFileSync(
      join(folder, `track ${index}.mp3`),
      noise.subarray(start, start + size / 2 + ((index * 7919) % size)),
    );
  }
  shell("sync");
}

function copyOnto(to: Disk, script: string, from: Disk): Sample {
  to.format();
  return timed(script, from.folder, to.folder, salvor);
}

function restoreOnto(to: Disk, from: Disk): Sample {
  const sample = copyOnto(to, 'exec "$3" restore "$1" "$2"', from);
  const differences = shell('rsync -aHAXnic "$1/" "$2"', from.folder, to.folder);
  if (differences) throw new Error(`The restore is not exact:\n${differences.slice(0, 1000)}`);
  return sample;
}

const memory = (work: string, megabytes: number): Figure => ({
  work,
  measured: "peak resident memory",
  value: megabytes,
  unit: " MB",
  target: 256,
});

export function* smallFiles(): Generator<Figure> {
  using from = new Disk();
  using to = new Disk();
  plant(from.folder, 50_000, 10_000);
  const rsync = (): Sample => copyOnto(to, 'rsync -aHAX "$1/" "$2"; sync -f "$2"', from);
  const result = race(() => restoreOnto(to, from), "rsync -aHAX", rsync);
  yield { work: "restore 50,000 files of about 10 KB", ...result, target: 0.75, aim: 0.5 };
  yield memory("memory, restoring 50,000 files", result.megabytes);
  yield memory(
    "memory, comparing 50,000 files",
    timed('"$3" compare "$1" "$2"', from.folder, to.folder, salvor).megabytes,
  );
}

export function* largeFile(): Generator<Figure> {
  using from = new Disk();
  using to = new Disk();
  shell('head -c 1G /dev/urandom >"$1/film.mkv"; sync', from.folder);
  const cp = (): Sample => copyOnto(to, 'cp -a "$1/film.mkv" "$2"; sync -f "$2"', from);
  yield { work: "restore one file of 1 GiB", ...race(() => restoreOnto(to, from), "cp -a", cp), target: 1.1, aim: 0.9 };
}

export function* manyFiles(): Generator<Figure> {
  using from = new Disk();
  using to = new Disk();
  plant(from.folder, 500_000, 100);
  yield memory("memory, restoring 500,000 files", restoreOnto(to, from).megabytes);

  // One file in a thousand is gone, and both tools must name each.
  shell('"$2" purge "$1"; find "$1" -name "track *000.mp3" -delete; sync', to.folder, salvor);
  const finding = (command: string) => (): Sample =>
    timed(`test "$(${command} | grep -c '000[.]mp3')" = 499`, from.folder, to.folder, salvor);
  const rsync = finding('rsync -ani --delete "$1/" "$2"');
  const result = race(finding('"$3" compare "$1" "$2"'), "rsync -ani --delete", rsync);
  yield { work: "compare two trees of 500,000 files", ...result, target: 0.6, aim: 0.35 };
  yield memory("memory, comparing 500,000 files", result.megabytes);
}
