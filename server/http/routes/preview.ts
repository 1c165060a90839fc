import { PreviewQuery } from "../../../contract/preview.ts";
import { LocationParams } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { isCached } from "../conditions.ts";
import { whileWanted } from "../departure.ts";
import { revalidate } from "../file-headers.ts";
import { notModified, streamed } from "../openapi.ts";

const types = { png: "image/png", jpg: "image/jpeg", gif: "image/gif", webp: "image/webp" };

export function previewRoutes(api: Api, { locations, previews }: Services): void {
  api.get(
    "/locations/:id/preview",
    {
      schema: {
        tags: ["Files"],
        operationId: "getPreview",
        summary: "Get a small picture of a file or folder",
        description: "What has no picture gets 415.",
        params: LocationParams,
        querystring: PreviewQuery,
        response: {
          200: streamed("The picture. The header Salvor-Strategy says how it was made.", Object.values(types)),
          304: notModified,
        },
      },
    },
    async ({ params, query: { path, ...options }, headers }, reply) => {
      const preview = await previews.find(locations.get(params.id), path, options, whileWanted(reply));
      const picture = isCached(headers, preview.etag) ? undefined : await preview.render();
      reply.headers({ etag: preview.etag, "cache-control": revalidate, "salvor-strategy": preview.strategy });
      return picture ? reply.type(types[options.format]).send(picture) : reply.code(304).send(null);
    },
  );
}
