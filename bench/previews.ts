/** Previews through HTTP beside their peers. A file's time is changed to make it new to every cache. */
import { execFile } from "node:child_process";
import { linkSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import sharp from "sharp";
import { type Salvor, startCopyparty, startSalvor } from "./browsing/servers.ts";
import { scale } from "./browsing.ts";
import { Disk } from "./disk.ts";
import { type Figure, median, race, type Sample, shell, timed } from "./measure.ts";
import { makeFilm, makeMixture, makePhotos } from "./previews/samples.ts";
import { treeMemory } from "./previews/tree-memory.ts";

const curl = 'exec curl -fsS --noproxy "*" -H "$1"';
const small = "width=256&height=256&resize_strategy=fit&format=jpg";
const previewUrl = ({ url }: Salvor, path: string): string => `${url}/locations/original/preview?path=${path}&${small}`;

let touches = 0;
function anew(files: string, run: () => Sample): () => Sample {
  return () => {
    shell(`touch -d @$1 ${files}`, `${1e9 + 60 * touches++}`);
    return run();
  };
}

async function requireThumbnails(folder: string, count: number): Promise<void> {
  const sizes = await Promise.all(readdirSync(folder).map((name) => sharp(join(folder, name)).metadata()));
  if (sizes.filter(({ width }) => width === 256).length !== count) throw new Error(`${folder} lacks thumbnails.`);
}

export async function* photoPreviews(): AsyncGenerator<Figure> {
  using disk = new Disk();
  const photos = join(disk.folder, "photos");
  await makePhotos(photos, 40);
  const [ours = "", vips = "", party = ""] = ["ours", "vips", "party"].map((name) => join(disk.folder, name));
  for (const folder of [ours, vips, party]) mkdirSync(folder);
  await using salvor = await startSalvor(disk.folder);
  await using copyparty = await startCopyparty(disk.folder);

  // Six at a time, as a browser asks.
  const fetchAll = (header: string, url: string, into: string): (() => Sample) =>
    anew(`${photos}/*`, () =>
      timed(`${curl} -Z --parallel-immediate --parallel-max 6 "$2" -o "$3/#1.jpg"`, header, url, into),
    );
  const withSalvor = fetchAll(salvor.authorization, `${previewUrl(salvor, "photos/[0-39].jpg")}&strategy=image`, ours);
  const withCopyparty = fetchAll("Authorization:", `${copyparty.url}/photos/[0-39].jpg?th=jf`, party);
  const withVips = (): Sample => timed('ls "$1"/* | xargs -P2 -n20 vipsthumbnail -s 256 -o "$2/%s.jpg"', photos, vips);
  for (const warmUp of [withSalvor, withCopyparty, withVips]) warmUp();
  for (const folder of [ours, vips, party]) await requireThumbnails(folder, 40);

  const work = "40 new JPEGs of 12 megapixels to 256 pixels";
  yield { work, ...race(withSalvor, "vipsthumbnail", withVips), target: 1 };
  yield { work, ...race(withSalvor, "copyparty", withCopyparty), target: 1 };

  const logo = readdirSync(join(import.meta.dirname, "../dist/ui/assets")).find((name) => name.endsWith(".svg"));
  const repeat = (url: string) => (): Sample => timed(`${curl} "$2&n=[1-2000]" >/dev/null`, salvor.authorization, url);
  const [cached, plain] = [
    repeat(previewUrl(salvor, "photos/0.jpg")),
    repeat(new URL(`/assets/${logo}?a`, salvor.url).href),
  ];
  for (const warmUp of [cached, plain]) warmUp();
  yield { work: "a cached preview, 2,000 times", ...race(cached, "the UI's logo", plain), target: 2 };
}

export async function* videoFrame(): AsyncGenerator<Figure> {
  using disk = new Disk();
  const [film, out] = [join(disk.folder, "film.mp4"), join(disk.folder, "out")];
  const seconds = makeFilm(film, Math.round(2e9 * scale));
  mkdirSync(out);
  shell("sync");
  await using salvor = await startSalvor(disk.folder);
  const url = `${previewUrl(salvor, "film.mp4")}&strategy=artwork,frame`;
  const ours = anew(film, () => timed(`${curl} "$2" -o "$3/ours.jpg"`, salvor.authorization, url, out));
  const script = 'exec ffmpeg -v error -y -ss "$1" -i "$2" -frames:v 1 -vf scale=256:-1 "$3/bare.jpg"';
  const bare = (): Sample => timed(script, `${seconds / 10}`, film, out);
  for (const warmUp of [ours, bare]) warmUp();
  await requireThumbnails(out, 2);
  yield { work: `a frame of a video of ${2 * scale} GB`, ...race(ours, "ffmpeg", bare), target: 1.5 };
}

export async function* previewFlood(): AsyncGenerator<Figure> {
  using disk = new Disk();
  const folder = join(disk.folder, "mixed");
  const kinds = Object.entries(await makeMixture(folder));
  // Office files and web pages take seconds each, so there are five of either. The other kinds share the rest.
  const isSlow = ([name]: [string, string]): boolean => /docx|html/.test(name);
  const quick = kinds.filter((kind) => !isSlow(kind));
  const wanted = Array.from({ length: 500 }, (_, index) => {
    const [name = "", strategy] =
      (index % 50 ? quick[index % quick.length] : kinds.filter(isSlow)[(index / 50) % 2]) ?? [];
    linkSync(join(folder, name), join(folder, `${index}-${name}`));
    return { path: `mixed/${index}-${name}`, strategy };
  });
  await using salvor = await startSalvor(disk.folder);
  const headers = { authorization: salvor.authorization.replace(/^\S+ /, "") };
  // By curl, since this process is busy with its 500 requests.
  const list = async (): Promise<number> => {
    const url = `${salvor.url}/locations/original/entries?path=mixed`;
    const script = `${curl} -o /dev/null -w "%{time_total}" "$2"`;
    return 1000 * Number((await promisify(execFile)("sh", ["-c", script, "sh", salvor.authorization, url])).stdout);
  };
  await list();

  const start = performance.now();
  const answers = Promise.all(
    wanted.map(async ({ path, strategy }) => {
      const response = await fetch(previewUrl(salvor, path), { headers });
      await response.bytes();
      const got = response.headers.get("salvor-strategy");
      if (got !== strategy) throw new Error(`${path} got ${got}: ${response.headers.get("salvor-reason")}`);
    }),
  );
  const peak = { own: 0, all: 0 };
  const sampling = setInterval(() => {
    const { own, all } = treeMemory(`${salvor.pid}`);
    Object.assign(peak, { own: Math.max(peak.own, own), all: Math.max(peak.all, all) });
  }, 100);
  const listings: number[] = [];
  try {
    do listings.push(await list());
    while (await Promise.race([answers.then(() => false), sleep(250, true)]));
  } finally {
    clearInterval(sampling);
  }
  const seconds = ((performance.now() - start) / 1000).toFixed(0);
  const work = "500 mixed requests at once";
  const measured = `${peak.all.toFixed(0)} MB with the programs' own pages; all answered in ${seconds} s`;
  yield { work: `${work}: peak memory of all processes`, measured, value: peak.own, unit: " MB", target: 512 };
  const slowest = `the slowest of ${listings.length} took ${(Math.max(...listings) / 1000).toFixed(1)} s`;
  yield { work: `${work}: the median listing`, measured: slowest, value: median(listings), unit: " ms", target: 100 };
}
