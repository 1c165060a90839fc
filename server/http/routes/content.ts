import { ContentQuery, LocationParams } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { notModified, streamed } from "../openapi.ts";
import { sendFile } from "../send-file.ts";

export function contentRoutes(api: Api, { audit }: Services): void {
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
        description: "Honours Range, If-Range, If-Match, If-None-Match, If-Modified-Since and If-Unmodified-Since.",
        params: LocationParams,
        querystring: ContentQuery,
        response: {
          200: streamed("The file.", ["*/*"]),
          206: streamed("The range that was asked for.", ["*/*"]),
          304: notModified,
        },
      },
      async handler(request, reply) {
        const { params, query } = request;
        await using file = await locationsOf(request).get(params.id).openFile(query.path, whileWanted(reply));
        await sendFile(reply, file, query.download, () =>
          audit.record(request, { action: "read", location: params.id, path: query.path }),
        );
      },
    });
  }
}
