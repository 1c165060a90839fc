import { ArchiveQuery, LocationParams } from "../../../contract/query.ts";
import { openArchive } from "../../archive/archive.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";
import { contentDisposition } from "../file-headers.ts";
import { streamed } from "../openapi.ts";

const types = { zip: "application/zip", tar: "application/x-tar" };

export function archiveRoutes(api: Api, { locations }: Services): void {
  api.get(
    "/locations/:id/archive",
    {
      schema: {
        tags: ["Files"],
        operationId: "downloadArchive",
        summary: "Download folders and files as one archive",
        params: LocationParams,
        querystring: ArchiveQuery,
        response: { 200: streamed("The archive.", Object.values(types)) },
      },
    },
    async ({ params, query: { path, format } }, reply) => {
      const { fileName, body } = await openArchive(locations.get(params.id), path, format, whileWanted(reply));
      return reply
        .type(types[format])
        .headers({ "content-disposition": contentDisposition("attachment", fileName), "x-accel-buffering": "no" })
        .send(body);
    },
  );
}
