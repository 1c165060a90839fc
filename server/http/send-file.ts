import { aborted } from "node:util";
import type { FastifyReply } from "fastify";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { counted } from "../../contract/units.ts";
import { type ByteRange, isCached, isNotModified, passesPreconditions, rangeOf } from "../serving/conditions.ts";
import { fileHeaders, revalidate } from "../serving/file-headers.ts";
import type { OpenFile } from "../storage/location.ts";
import { whileWanted } from "./departure.ts";
import { sendLent } from "./send-lent.ts";

/** Below this a stream is as fast, and a read that fails at once can still be told with a status. */
const leastLentBytes = 4 * 1024 * 1024;

/** Sets the status and the headers. Returns the bytes to send, which are none for HEAD and 304. */
function prepare(reply: FastifyReply, file: OpenFile, download: boolean): ByteRange | undefined {
  const { headers, method } = reply.request;
  const { name, size, modified } = file.entry;
  if (!passesPreconditions(headers, file.etag, modified)) {
    throw new SalvorError("PreconditionFailed", `"${displayName(name)}" has changed since you read it. Read it again.`);
  }
  reply.headers({
    etag: file.etag,
    "last-modified": new Date(modified).toUTCString(),
    "cache-control": revalidate,
    ...fileHeaders(name, download),
  });
  if (isCached(headers, file.etag) || isNotModified(headers, modified)) {
    reply.code(304);
    return undefined;
  }

  const range = method === "GET" ? rangeOf(headers, size, file.etag) : undefined;
  if (range === "unsatisfiable") {
    reply.header("content-range", `bytes */${size}`);
    const message = `"${displayName(name)}" has ${counted(size, "byte")}. Ask for a range inside it.`;
    throw new SalvorError("RangeNotSatisfiable", message);
  }
  // Always a range: a file that grows meanwhile must not send more than Content-Length says.
  const { start, end } = range ?? { start: 0, end: size - 1 };
  if (range) reply.code(206).header("content-range", `bytes ${start}-${end}/${size}`);
  reply.headers({ "accept-ranges": "bytes", "content-length": end - start + 1, "x-accel-buffering": "no" });
  return method === "GET" && size > 0 ? { start, end } : undefined;
}

/**
 * Answers a GET or HEAD with a file, honouring Range and the conditional headers. It resolves when the file may be
 * closed. `onRead` is called unless the answer is an error or has no content.
 */
export async function sendFile(
  reply: FastifyReply,
  file: OpenFile,
  download: boolean,
  onRead?: () => void,
): Promise<void> {
  const wanted = whileWanted(reply);
  const range = prepare(reply, file, download);
  if (reply.request.method === "GET" && reply.statusCode !== 304) onRead?.();
  if (range && file.lend && range.end - range.start >= leastLentBytes) await sendLent(reply, file.lend(range));
  else reply.send(range && file.stream(range));
  // Awaiting the reply would never close the file of a client that leaves half-way.
  await aborted(wanted, file);
}
