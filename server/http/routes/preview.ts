import { PreviewQuery } from "../../../contract/preview.ts";
import { LocationParams } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { notModified, streamed } from "../openapi.ts";
import { previewTypes, sendPreview } from "../send-preview.ts";

export function previewRoutes(api: Api, { previews, audit }: Services): void {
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
          200: streamed("The picture. The header Salvor-Strategy says how it was made.", Object.values(previewTypes)),
          304: notModified,
        },
      },
    },
    async (request, reply) => {
      const { path, ...options } = request.query;
      const location = request.params.id;
      const preview = await previews.find(locationsOf(request).get(location), path, options, whileWanted(reply));
      return sendPreview(reply, preview, options, (detail) =>
        audit.record(request, { action: "read", location, path, detail }),
      );
    },
  );
}
