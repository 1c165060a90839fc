import { z } from "zod";

/** Where the operator asks a browser's pod whether it may be stopped. */
export const handoverPath = "/api/v1/handover";

export const HandoverAnswer = z.object({
  idle: z.boolean().describe("True: no job is running, and none will be started for half a minute."),
});
