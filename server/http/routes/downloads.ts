import { z } from "zod";
import { DownloadId, DownloadStatus } from "../../../contract/download.ts";
import { ShareParams } from "../../../contract/share.ts";
import type { Api, Services } from "../api.ts";
import type { Downloads } from "../downloads.ts";

const response = { 200: DownloadStatus };

export function downloadRoutes(api: Api, { shares }: Services, downloads: Downloads): void {
  api.get(
    "/downloads/:id",
    {
      schema: {
        tags: ["Files"],
        operationId: "getDownload",
        summary: "Say how a download or an export ended",
        params: z.object({ id: DownloadId }),
        response,
      },
    },
    async ({ params }) => downloads.statusOf(params.id),
  );

  api.get(
    "/public/:key/downloads/:id",
    {
      config: { open: true },
      schema: {
        tags: ["Shared links"],
        operationId: "getSharedDownload",
        summary: "Say how a download from a link ended",
        params: ShareParams.extend({ id: DownloadId }),
        response,
      },
    },
    async ({ params }) => {
      // A link that has ended cuts its downloads off, and this says so.
      shares.open(params.key);
      return downloads.statusOf(params.id);
    },
  );
}
