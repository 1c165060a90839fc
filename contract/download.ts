import { z } from "zod";

/** The query parameter with which a client names a download, so that it can ask how that ended. */
export const downloadParameter = "downloadId";

export const DownloadId = z
  .string()
  .regex(/^[0-9a-f]{32}$/)
  .describe("The 32 random hexadecimal digits that the download's address had as its `downloadId`.");

export const DownloadStatus = z.object({
  state: z
    .enum(["unknown", "running", "done", "incomplete", "failed", "cancelled"])
    .describe("unknown: no such request has come. incomplete: an archive lacks entries. cancelled: the client left."),
  message: z.string().nullable().describe("Why it failed, or what it lacks."),
});
export type DownloadStatus = z.infer<typeof DownloadStatus>;
