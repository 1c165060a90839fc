import { constants } from "node:fs";
import { ReadableStream } from "node:stream/web";
import { configure, ZipWriter } from "@zip.js/zip.js";
import { nameToBytes } from "../../contract/names.ts";
import type { Member } from "./members.ts";

// The library's pool is shared by the process. At its default size, two paused downloads would stall all others.
configure({ useWebWorkers: false, maxWorkers: 65_536 });

const typeBits = {
  file: constants.S_IFREG,
  folder: constants.S_IFDIR,
  symlink: constants.S_IFLNK,
  special: constants.S_IFIFO,
};

async function add(zip: ZipWriter<unknown>, { name, entry, content }: Member): Promise<void> {
  const directory = entry.type === "folder";
  // A symlink's content is its target.
  const target = entry.type === "symlink" ? nameToBytes(entry.target ?? "") : undefined;
  await zip.add(name, directory ? undefined : ReadableStream.from(target ? [target] : content), {
    directory,
    uncompressedSize: target?.length ?? entry.size,
    unixMode: typeBits[entry.type] | entry.mode,
    lastModDate: new Date(entry.modified),
    useUnicodeFileNames: name.isWellFormed(),
  });
}

/** Members are stored, not deflated: music and photos do not shrink, and the cores belong to the application. */
export async function* writeZip(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const failure = new AbortController();
  const zip = new ZipWriter(writable, { level: 0, encodeText: nameToBytes });

  async function fill(): Promise<void> {
    for await (const member of members) await add(zip, member);
    await zip.close();
  }

  const filled = fill().catch((error: unknown) => failure.abort(error));
  try {
    yield* readable.pipeThrough(new TransformStream<Uint8Array, Uint8Array>(), { signal: failure.signal });
  } finally {
    await filled;
  }
}
