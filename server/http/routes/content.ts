import type { Readable } from "node:stream";
import { aborted } from "node:util";
import type { FastifyReply } from "fastify";
import { SalvorError } from "../../../contract/errors.ts";
import { displayName } from "../../../contract/names.ts";
import { ContentQuery, LocationParams } from "../../../contract/query.ts";
import { counted } from "../../../contract/units.ts";
import type { OpenFile } from "../../storage/location.ts";
import type { Api, Services } from "../api.ts";
import { isCached, passesIfMatch, rangeOf } from "../conditions.ts";
import { whileWanted } from "../departure.ts";
import { fileHeaders, revalidate } from "../file-headers.ts";
import { notModified, streamed } from "../openapi.ts";

/** Sets the status and the headers, and returns the body if there is one. */
function answer(reply: FastifyReply, file: OpenFile, download: boolean): Readable | undefined {
  const { headers, method } = reply.request;
  const { name, size, modified } = file.entry;
  if (!passesIfMatch(headers, file.etag)) {
    throw new SalvorError("PreconditionFailed", `"${displayName(name)}" has changed since you read it. Read it again.`);
  }
  reply.headers({ etag: file.etag, "cache-control": revalidate, ...fileHeaders(name, download) });
  if (isCached(headers, file.etag)) {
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
  reply.headers({
    "accept-ranges": "bytes",
    "content-length": end - start + 1,
    "last-modified": new Date(modified).toUTCString(),
  });
  return method === "GET" && size > 0 ? file.stream({ start, end }) : undefined;
}

export function contentRoutes(api: Api, { locations }: Services): void {
  const operations = [
    { method: "GET", operationId: "readFile", summary: "Read a file" },
    { method: "HEAD", operationId: "checkFile", summary: "Get a file's size and ETag" },
  ];
  for (const { method, ...operation } of operations) {
    api.route({
      method,
      url: "/locations/:id/content",
      schema: {
        ...operation,
        tags: ["Files"],
        description: "Honours Range, If-Range, If-Match and If-None-Match.",
        params: LocationParams,
        querystring: ContentQuery,
        response: {
          200: streamed("The file.", ["*/*"]),
          206: streamed("The range that was asked for.", ["*/*"]),
          304: notModified,
        },
      },
      async handler({ params, query }, reply) {
        const signal = whileWanted(reply);
        await using file = await locations.get(params.id).openFile(query.path, signal);
        reply.send(answer(reply, file, query.download));
        // Awaiting the reply would never close the file of a client that leaves half-way.
        await aborted(signal, file);
      },
    });
  }
}
