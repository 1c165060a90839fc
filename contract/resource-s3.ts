/** `spec.s3` of a FileBrowser. */
import { z } from "zod";
import { Name } from "./resource-rules.ts";

export const S3Serving = z.object({
  enabled: z.boolean().default(false).describe("Serve them on port 9000 of the Service."),
  buckets: z.boolean().default(false).describe("Let clients create buckets, which are kept on the state claim."),
  host: Name.optional().describe("Expose that port under this name, in the way that the browser is exposed."),
});
