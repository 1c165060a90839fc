/** The S3 server beside `rclone serve s3`. Both check Signature V4, and every answer's status and bytes are checked. */
import { hash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { counted } from "../contract/units.ts";
import { type S3Server, startRclone, startSalvorS3 } from "./browsing/servers.ts";
import { scale } from "./browsing.ts";
import { Disk } from "./disk.ts";
import { compared, type Figure, rounds, shell } from "./measure.ts";
import { type Exchange, get, type Load, load, put, signedHeaders } from "./s3/client.ts";

/** A server, and the folder of its bucket `bench`. */
interface Side extends S3Server {
  folder: string;
}

const pageKeys = 1000;
/** Above this share of a CPU, the load generator may be what limits a server. */
const mostBusy = 0.8;

/** As `race`, after one round that warms both up. */
async function raceLoads(ours: () => Promise<Load>, peerName: string, peer: () => Promise<Load>) {
  const samples: Record<"ours" | "peer", Load>[] = [];
  for (let round = 0; round <= rounds; round++) samples.push({ peer: await peer(), ours: await ours() });
  samples.shift();
  const busy = Math.max(...samples.flatMap((sample) => [sample.ours.busy, sample.peer.busy]));
  if (busy > mostBusy && scale >= 1) throw new Error(`The load generator used ${busy.toFixed(2)} of a CPU.`);
  const result = compared(samples, peerName);
  return { ...result, measured: `${result.measured}; the client used at most ${busy.toFixed(2)} of a CPU` };
}

function raceServers(ours: Side, peer: Side, run: (side: Side) => Promise<Load>) {
  return raceLoads(
    () => run(ours),
    "rclone serve s3",
    () => run(peer),
  );
}

async function putEach(side: Side, objects: [key: string, content: Buffer][], connections?: number): Promise<Load> {
  const puts = objects.map(([key, content]) => put(side, `/bench/${key}`, content, hash("md5", content, "base64")));
  const result = await load(side, puts, connections);
  // What a server has left unwritten must not slow the next one down.
  shell("sync");
  for (const [key, content] of objects) {
    if (!readFileSync(join(side.folder, key)).equals(content)) throw new Error(`${side.folder}/${key} is wrong.`);
  }
  return result;
}

async function* largeObjects(ours: Side, peer: Side): AsyncGenerator<Figure> {
  const film = randomBytes(Math.round(2 ** 30 * scale));
  // A time of 1.25x is a throughput of 0.8x.
  const target = 1.25;
  const puts = await raceServers(ours, peer, (side) => {
    rmSync(join(side.folder, "film.mkv"), { force: true });
    shell("sync");
    return putEach(side, [["film.mkv", film]]);
  });
  yield { work: `S3: put one object of ${scale} GiB`, ...puts, target };
  const gets = await raceServers(ours, peer, (side) => load(side, Array(3).fill(get(side, "/bench/film.mkv", film))));
  yield { work: "S3: get it 3 times", ...gets, target };
}

async function* smallObjects(ours: Side, peer: Side): AsyncGenerator<Figure> {
  const objects = Array.from({ length: 1000 }, (_, at): [string, Buffer] => [`small/${at}.jpg`, randomBytes(4096)]);
  const passes = Math.ceil(20 * scale);
  for (const side of [ours, peer]) await putEach(side, objects, 16);
  const result = await raceServers(ours, peer, (side) => {
    const gets = objects.map(([key, content]) => get(side, `/bench/${key}`, content));
    return load(side, Array(passes).fill(gets).flat(), 16);
  });
  yield { work: `S3: ${counted(passes * objects.length, "get")} of 4 KiB, 16 at a time`, ...result, target: 1 };
}

function keyAt(index: number): string {
  const digits = `${index}`.padStart(6, "0");
  return `${digits.slice(0, 3)}/${digits.slice(3)}.jpg`;
}

/** Fills a bucket with folders of 1,000 files. Answers a load of pages from all over it, each across two folders. */
async function pagesOf(server: S3Server, buckets: string, count: number): Promise<() => Promise<Load>> {
  const name = `keys-${count}`;
  for (let index = 0; index < count; index++) {
    if (index % 1000 === 0) mkdirSync(join(buckets, name, keyAt(index), ".."), { recursive: true });
    writeFileSync(join(buckets, name, keyAt(index)), "");
  }
  shell("sync");
  const pages: Exchange[] = [];
  for (let step = 0; step < 100; step++) {
    const last = Math.floor((step / 100) * (count / 1000 - 1)) * 1000 + 499;
    const target = `/${name}?list-type=2&start-after=${encodeURIComponent(keyAt(last))}`;
    const response = await fetch(server.url + target, { headers: signedHeaders(server, "GET", target) });
    const text = await response.text();
    const keys = Array.from(text.matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);
    if (keys.length !== pageKeys || keys.some((key, at) => key !== keyAt(last + 1 + at))) {
      throw new Error(`${target} did not list the next ${pageKeys} keys: ${text.slice(0, 300)}`);
    }
    pages.push(get(server, target, Buffer.from(text)));
  }
  return () => load(server, pages);
}

async function requireSignatures(server: S3Server): Promise<void> {
  const headers = signedHeaders({ ...server, secretKey: "another secret" }, "GET", "/bench");
  const { status } = await fetch(`${server.url}/bench`, { headers });
  if (status !== 403) throw new Error(`${server.url} answered a wrong signature with ${status}.`);
}

export async function* s3Objects(): AsyncGenerator<Figure> {
  using disk = new Disk();
  const [ourBuckets, theirBuckets] = [join(disk.folder, "salvor"), join(disk.folder, "rclone")];
  for (const buckets of [ourBuckets, theirBuckets]) mkdirSync(join(buckets, "bench"), { recursive: true });
  await using salvor = await startSalvorS3(ourBuckets);
  await using rclone = await startRclone(theirBuckets);
  const ours = { ...salvor, folder: join(ourBuckets, "bench") };
  const peer = { ...rclone, folder: join(theirBuckets, "bench") };
  for (const side of [ours, peer]) await requireSignatures(side);
  yield* smallObjects(ours, peer);
  yield* largeObjects(ours, peer);
}

export async function* s3Listing(): AsyncGenerator<Figure> {
  const count = Math.max(Math.round(500 * scale), 6) * 1000;
  using disk = new Disk();
  await using salvor = await startSalvorS3(disk.folder);
  const small = await pagesOf(salvor, disk.folder, 5000);
  const large = await pagesOf(salvor, disk.folder, count);
  const work = `S3: 100 pages of 1,000 keys from a bucket of ${counted(count, "key")}`;
  yield { work, ...(await raceLoads(large, "a bucket of 5,000", small)), target: 1.25 };
}
