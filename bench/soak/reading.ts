/** Errands that change nothing. */
import { deepStrictEqual, ok } from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import sharp from "sharp";
import { ScanUpdate } from "../../contract/change.ts";
import { EntryPage } from "../../contract/entry.ts";
import { encodeQueryValue } from "../../contract/names.ts";
import type { ArchiveFormat } from "../../contract/query.ts";
import { SearchUpdate } from "../../contract/search.ts";
import { shell } from "../measure.ts";
import type { Call, Client, Errand, Manner } from "./client.ts";
import type { Soaked } from "./server.ts";
import { below, type Files, requireTree, samples, type Trees } from "./trees.ts";

/** What JPEG and video coding may do to a plain colour. */
const colourTolerance = 8;

/** The whole of it or a range, by chance. */
export function download(client: Client, call: Call, content: Buffer): Promise<void> {
  if (content.length === 0 || client.upTo(2) === 0) return client.expect(call, content);
  const start = client.upTo(content.length);
  const end = start + client.upTo(content.length - start);
  const ranged = { ...call, headers: { range: `bytes=${start}-${end}` }, statuses: [206] };
  return client.expect(ranged, content.subarray(start, end + 1));
}

const archiveTarget = (format: ArchiveFormat): string => `/locations/restored/archive?path=library&format=${format}`;

/** Unpacked by another program once. Every later download must have the same bytes. */
async function provenArchive({ api, token }: Soaked, format: ArchiveFormat, library: Files): Promise<Buffer> {
  const headers = { authorization: `Bearer ${token}`, connection: "close" };
  const archive = Buffer.from(await (await fetch(api + archiveTarget(format), { headers })).arrayBuffer());
  const folder = mkdtempSync(join(tmpdir(), "salvor-soak-"));
  try {
    writeFileSync(join(folder, "archive"), archive);
    shell(`cd "$1"; LC_ALL=C.UTF-8 ${format === "zip" ? "unzip -q" : "tar -xf"} archive`, folder);
    requireTree(join(folder, "library"), library);
    return archive;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function preview(client: Client, manner: Manner): Promise<void> {
  const { path, strategy, colour } = client.random.pick(samples);
  // Half are of one size, and so mostly cached.
  const width = client.upTo(2) ? 64 : 65 + client.upTo(200);
  const target = `/locations/restored/preview?path=${path}&width=${width}&height=64&resize_strategy=stretch&format=png`;
  if (manner === "vanishing") return client.abandon({ target });
  const { headers, body } = await client.call({ target, manner });
  const { data, info } = await sharp(body).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  deepStrictEqual([target, headers["salvor-strategy"], info.width, info.height], [target, strategy, width, 64]);
  const isRight = (value: number, at: number): boolean => Math.abs(value - (colour?.[at % 3] ?? 0)) <= colourTolerance;
  ok(!colour || data.every(isRight), `${target} shows another picture.`);
}

export async function readingErrands(server: Soaked, { expected }: Trees): Promise<Record<string, Errand>> {
  const library = below(expected.restored, "library");
  const wide = below(expected.restored, "wide");
  const lost = [...wide.keys()].map((name) => `wide/${name}`).filter((path) => !expected.original.has(path));
  const archives = {
    zip: await provenArchive(server, "zip", library),
    tar: await provenArchive(server, "tar", library),
  };

  const list: Errand = async (client, manner) => {
    const target = `/locations/restored/entries?path=wide&sort=size&limit=${100 + client.upTo(400)}`;
    if (manner === "vanishing") return client.abandon({ target });
    const found: [string, number][] = [];
    for (let cursor: string | null = ""; cursor !== null; ) {
      const page: EntryPage = await client.json(EntryPage, { target: `${target}&cursor=${cursor}`, manner });
      for (const { name, size } of page.entries) found.push([name, size]);
      cursor = page.cursor;
    }
    const sizes = Array.from(wide, ([name, { length }]) => [name, length] as const);
    deepStrictEqual(
      found,
      sizes.sort(([, one], [, other]) => one - other),
    );
  };

  const search: Errand = async (client, manner) => {
    const text = `${client.upTo(60)}.txt`;
    const target = `/locations/restored/search?text=${text}`;
    if (manner === "vanishing") return client.abandon({ target });
    using updates = await client.events(SearchUpdate, { target, manner });
    const found = (await Array.fromAsync(updates)).flatMap(({ matches }) => matches.map(({ path }) => path));
    deepStrictEqual(found.sort(), [...expected.restored.keys()].filter((path) => path.includes(text)).sort());
  };

  const compare: Errand = async (client, manner) => {
    const target = `/changes?from=restored&to=original&path=wide&checksum=${client.upTo(2)}`;
    if (manner === "vanishing") return client.abandon({ target });
    using updates = await client.events(ScanUpdate, { target, manner });
    const found = (await Array.fromAsync(updates)).flatMap(({ changes }) => changes);
    deepStrictEqual(
      new Map(found.map(({ path, status }) => [path, status])),
      new Map(lost.map((path) => [path, "missing"])),
    );
  };

  const file: Errand = async (client, manner) => {
    const [path, content] = [...library][client.upTo(library.size)] ?? ["", Buffer.alloc(0)];
    const location = client.random.pick(["original", "restored"]);
    const target = `/locations/${location}/content?path=library/${encodeQueryValue(path)}`;
    await download(client, { target, manner }, content);
  };

  const archive: Errand = (client, manner) => {
    const format = client.random.pick(["zip", "tar"] as const);
    return client.expect({ target: archiveTarget(format), manner }, archives[format]);
  };

  return { list, search, compare, file, archive, preview };
}
