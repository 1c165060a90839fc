import { Readable } from "node:stream";
import type { ArchiveFormat } from "../../contract/query.ts";
import type { Location, OpenFile } from "../storage/location.ts";
import { membersOf } from "./members.ts";
import { select } from "./selection.ts";
import { writeTar } from "./tar.ts";
import { writeZip } from "./zip.ts";

type OnOmissions = (count: number, listedIn: string) => void;

export interface Archive {
  fileName: string;
  /** The deepest folder that holds everything selected. */
  base: string;
  /** Files are read as this is, one at a time. None is copied to disk. */
  body: Readable;
  /** In place of `body`, for a reader that is done with each chunk when it asks for the next. See `OpenFile.lend`. */
  lend(onOmissions?: OnOmissions): AsyncIterable<Uint8Array>;
}

export async function openArchive(
  location: Location,
  paths: string[],
  format: ArchiveFormat,
  signal: AbortSignal,
): Promise<Archive> {
  const selection = await select(location, paths, signal);
  const write = format === "tar" ? writeTar : writeZip;
  const chunks = (
    read: (file: OpenFile) => AsyncIterable<Uint8Array>,
    onOmissions?: OnOmissions,
  ): AsyncIterable<Uint8Array> => write(membersOf(location, selection, read, signal, onOmissions));
  return {
    fileName: `${selection.title}.${format}`,
    base: selection.base,
    body: Readable.from(
      chunks((file) => file.stream()),
      { objectMode: false },
    ),
    lend: (onOmissions) => chunks((file) => file.lend?.() ?? file.stream(), onOmissions),
  };
}
