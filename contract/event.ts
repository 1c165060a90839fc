import { z } from "zod";
import { Job } from "./job.ts";
import { PreviewTask } from "./preview-task.ts";

/** The `data` of each server-sent event of /api/v1/events. */
export const ServerEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("job"), job: Job }),
  z.object({ type: z.literal("job-removed"), id: z.string() }),
  z.object({ type: z.literal("preview"), preview: PreviewTask }),
]);
export type ServerEvent = z.infer<typeof ServerEvent>;
