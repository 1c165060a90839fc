import { z } from "zod";
import { Job } from "./job.ts";

/** The `data` of each server-sent event of /api/v1/events. */
export const ServerEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("job"), job: Job }),
  z.object({ type: z.literal("job-removed"), id: z.string() }),
]);
export type ServerEvent = z.infer<typeof ServerEvent>;
