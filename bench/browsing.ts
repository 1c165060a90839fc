/** The server beside its peers, with curl as the client of all. Every answer is checked. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { EntryPage } from "../contract/entry.ts";
import { Job } from "../contract/job.ts";
import { counted, formatBytes } from "../contract/units.ts";
import { startCopyparty, startNginx, startSalvor } from "./browsing/servers.ts";
import { Disk } from "./disk.ts";
import { type Figure, race, type Sample, shell, timed } from "./measure.ts";

/** Below 1 it tries the benchmark itself quickly. The targets hold at 1. */
export const scale = Number(process.env.BENCH_SCALE ?? 1);

const get = 'curl -fsS --noproxy "*" -H "$2" "$1"';
const noHeader = "Authorization:";
const download = (url: string, header = noHeader): Sample => timed(`exec ${get} -o /dev/null`, url, header);

export function fillFolder(disk: Disk, name: string, count: number): string {
  const folder = join(disk.folder, name);
  mkdirSync(folder);
  for (let index = 1; index <= count; index++) writeFileSync(join(folder, `photo ${index}.jpg`), "");
  shell("sync");
  return folder;
}

export async function* wideFolder(): AsyncGenerator<Figure> {
  const count = Math.round(100_000 * scale);
  using disk = new Disk();
  const folder = fillFolder(disk, "wide", count);
  await using salvor = await startSalvor(disk.folder);
  await using copyparty = await startCopyparty(disk.folder);

  // These also start each server's threads. Salvor reads the folder anew for every first page.
  const ours = `${salvor.url}/locations/original/entries?path=wide`;
  const theirs = `${copyparty.url}/wide/?ls`;
  const { entries } = EntryPage.parse(JSON.parse(shell(get, ours, salvor.authorization)));
  if (entries.length !== Math.min(count, 1000) || entries.some(({ name }, at) => name !== `photo ${at + 1}.jpg`)) {
    throw new Error("The first page is not the first entries in natural order.");
  }
  if (JSON.parse(shell(get, theirs, noHeader)).files.length !== count) throw new Error("copyparty missed files.");

  const work = `first page of a folder of ${counted(count, "file")}`;
  const firstPage = (): Sample => download(ours, salvor.authorization);
  yield { work, ...race(firstPage, "ls -l", () => timed('exec ls -l "$1" >/dev/null', folder)), target: 0.5 };
  yield { work, ...race(firstPage, "copyparty", () => download(theirs)), target: 1 };
}

export async function* largeDownload(): AsyncGenerator<Figure> {
  const bytes = Math.round(2 ** 30 * scale);
  using disk = new Disk();
  const file = join(disk.folder, "film.mkv");
  shell('head -c "$2" /dev/urandom >"$1"; sync', file, `${bytes}`);
  await using salvor = await startSalvor(disk.folder);
  await using nginx = await startNginx(disk.folder);

  const ours = `${salvor.url}/locations/original/content?path=film.mkv`;
  const theirs = `${nginx.url}/film.mkv`;
  shell(`${get} | cmp - "$3"`, ours, salvor.authorization, file);
  shell(`${get} | cmp - "$3"`, theirs, noHeader, file);
  const result = race(
    () => download(ours, salvor.authorization),
    "nginx",
    () => download(theirs),
  );
  yield { work: `download one file of ${scale} GiB`, ...result, target: 2 };
}

export async function* servingMemory(): AsyncGenerator<Figure> {
  const fileBytes = Math.round(1e9 * scale);
  using from = new Disk();
  using to = new Disk();
  shell(
    'cd "$1"; mkdir films; head -c "$2" /dev/urandom >films/0.mkv; for n in $(seq 9); do cp films/0.mkv films/$n.mkv; done',
    from.folder,
    `${fileBytes}`,
  );
  await using salvor = await startSalvor(from.folder, to.folder);
  const call = (script: string, route: string, ...values: string[]): string =>
    shell(script, `${salvor.url}/${route}`, salvor.authorization, ...values);

  const request = { kind: "copy", from: "original", to: "original-2", paths: ["films"] };
  let job = Job.parse(JSON.parse(call(`${get} --json "$3"`, "jobs", JSON.stringify(request))));
  const zipBytes = Number(call(`${get} -o /dev/null -w "%{size_download}"`, "locations/original/archive?path=films"));
  if (zipBytes < 10 * fileBytes) throw new Error(`The archive has only ${formatBytes(zipBytes)}.`);
  while (job.state === "queued" || job.state === "running") {
    job = Job.parse(JSON.parse(call(`sleep 1; ${get}`, `jobs/${job.id}`)));
  }
  if (job.state !== "done") throw new Error(`The copy ended as ${job.state}.`);
  for (let index = 0; index < 10; index++) {
    const route = `locations/original-2/content?path=films/${index}.mkv`;
    call(`${get} | cmp - "$3"`, route, join(from.folder, "films/0.mkv"));
  }
  yield {
    work: `memory, copying ${formatBytes(10 * fileBytes)} between volumes while it downloads as a ZIP, then as files`,
    measured: "peak resident memory of the server",
    value: salvor.peakMegabytes(),
    unit: " MB",
    target: 256,
  };
}
