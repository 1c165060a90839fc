import type { FastifyReply } from "fastify";
import type { ArchiveFormat } from "../../contract/query.ts";
import { counted } from "../../contract/units.ts";
import type { Archive } from "../archive/archive.ts";
import { contentDisposition } from "../serving/file-headers.ts";
import { sendLent } from "./send-lent.ts";

export const archiveTypes = { zip: "application/zip", tar: "application/x-tar" };
/** A longer selection is one record, so that a single download can't push all else out of the audit log. */
const maxPathsRecorded = 100;

/** `onRead` is called with what the audit log should say. */
export async function sendArchive(
  reply: FastifyReply,
  archive: Archive,
  { paths, format }: { paths: string[]; format: ArchiveFormat },
  onRead: (path: string, detail: string) => void,
): Promise<void> {
  const isLong = paths.length > maxPathsRecorded;
  const detail = isLong ? `${counted(paths.length, "entry", "entries")} in it, as a ${format}` : `as a ${format}`;
  for (const path of isLong ? [archive.base] : new Set(paths)) onRead(path, detail);
  reply.type(archiveTypes[format]).headers({
    "content-disposition": contentDisposition("attachment", archive.fileName),
    "x-accel-buffering": "no",
  });
  const chunks = archive.lend((count, listedIn) => {
    reply.request.omission = `${counted(count, "item")} could not be put in the archive. "${listedIn}", inside it, says which and why.`;
  });
  await sendLent(reply, chunks);
}
