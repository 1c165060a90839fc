import { SalvorError } from "../../../contract/errors.ts";
import { PreviewQuery } from "../../../contract/preview.ts";
import { PreviewRequest, PreviewStatus, PreviewTask, PreviewTaskParams } from "../../../contract/preview-task.ts";
import { LocationParams } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { locationsOf, permitOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";
import { previewAnswers, sendPreview } from "../send-preview.ts";

const tags = ["Previews"];

export function previewRoutes(api: Api, { previews, submissions, audit, basePath }: Services): void {
  api.get(
    "/locations/:id/preview",
    {
      schema: {
        tags,
        operationId: "getPreview",
        summary: "Get a picture of a file or folder",
        description: "Leaving stops the work. 415 only if the order of strategies has no icon.",
        params: LocationParams,
        querystring: PreviewQuery,
        response: previewAnswers,
      },
    },
    async (request, reply) => {
      const { params, query } = request;
      return sendPreview(reply, previews, locationsOf(request).get(params.id), query, (detail) =>
        audit.record(request, { action: "read", location: params.id, path: query.path, detail }),
      );
    },
  );

  api.post(
    "/locations/:id/previews",
    {
      config: { role: "viewer" },
      schema: {
        tags,
        operationId: "submitPreview",
        summary: "Have a preview drawn, without waiting for it",
        params: LocationParams,
        body: PreviewRequest,
        response: { 202: PreviewTask },
      },
    },
    async (request, reply) => {
      const { path, ...options } = request.body;
      const location = locationsOf(request).get(request.params.id);
      permitOf(request).require("viewer", location.info.id, path);
      await location.stat(path, whileWanted(reply));
      const { task } = submissions.submit(request.capacityUser, location, path, options);
      return reply.code(202).header("location", `${basePath}/api/v1/previews/${task.id}`).send(task);
    },
  );

  api.get(
    "/previews/status",
    {
      config: { role: "admin" },
      schema: {
        tags,
        operationId: "getPreviewStatus",
        summary: "Say which tools are installed, and how full the cache is",
        response: { 200: PreviewStatus },
      },
    },
    () => previews.status(),
  );

  api.get(
    "/previews/:id",
    {
      schema: {
        tags,
        operationId: "getPreviewTask",
        summary: "Follow a submitted preview",
        params: PreviewTaskParams,
        response: { 200: PreviewTask },
      },
    },
    async (request) => {
      const task = submissions.find(request.params.id);
      if (task && permitOf(request).covers(task.location, task.path)) return task;
      throw new SalvorError("NotFound", "There is no such preview. A restart forgets them, so submit it again.");
    },
  );
}
