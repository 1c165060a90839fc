/** What the parts share about serving locations over the S3 protocol. */
import { z } from "zod";
import { Expiry } from "./access.ts";

export const accessKeyVariable = "SALVOR_S3_ACCESS_KEY";
export const secretKeyVariable = "SALVOR_S3_SECRET_KEY";

export const S3Key = z.object({
  accessKey: z.string(),
  name: z.string(),
  username: z.string(),
  readOnly: z.boolean().describe("A key never does more than its user may."),
  created: z.string(),
  expires: z.string().nullable(),
  lastUsed: z.string().nullable().describe("To the minute."),
});
export type S3Key = z.infer<typeof S3Key>;

export const S3KeyList = z.object({
  keys: z.array(S3Key),
  port: z.int().nullable().describe("Where this server speaks S3. Null: it does not, and keys open nothing."),
  url: z.string().nullable().describe("The endpoint that clients use, if the config names it."),
});
export type S3KeyList = z.infer<typeof S3KeyList>;

export const NewS3Key = z.strictObject({
  name: z.string().trim().min(1, "expected a name").max(100),
  readOnly: z.boolean().default(false),
  expires: Expiry.default(null),
});
export type NewS3Key = z.infer<typeof NewS3Key>;

export const IssuedS3Key = S3Key.extend({ secretKey: z.string().describe("It is shown only this once.") });
export type IssuedS3Key = z.infer<typeof IssuedS3Key>;
