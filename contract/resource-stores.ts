/** `spec.objectStores` of a FileBrowser. */
import { z } from "zod";
import { connectionNamePattern } from "./connection.ts";
import { Name, rules, Time } from "./resource-rules.ts";

/** In the Secret of an object store. An ObjectBucketClaim's Secret has them too. */
export const storeSecretKeys = { accessKey: "AWS_ACCESS_KEY_ID", secretKey: "AWS_SECRET_ACCESS_KEY" } as const;

/** With no user or password, since it is copied into a ConfigMap. */
const Address = z
  .string()
  .max(2048)
  .regex(/^https?:[/][/][^@?#]+$/);

export const ObjectStore = z
  .object({
    name: z
      .string()
      .max(40)
      .regex(connectionNamePattern)
      .describe("The id of its location. With no bucket, each bucket's id is NAME.BUCKET."),
    endpoint: Address.describe("The server's address, such as https://s3.eu-west-1.amazonaws.com."),
    bucket: z.string().max(255).optional().describe("Left out: every bucket that the keys can list."),
    prefix: z.string().max(1024).optional().describe("Show only this folder of the bucket."),
    region: z.string().max(64).default("us-east-1").describe("The region that requests are signed for."),
    pathStyle: z.boolean().default(true).describe("Put the bucket in the path. With false, it is in the host name."),
    secretName: Name.optional().describe(
      `A Secret with the keys ${storeSecretKeys.accessKey} and ${storeSecretKeys.secretKey}. Left out: requests are anonymous.`,
    ),
    ca: z.string().max(32_768).optional().describe("The certificates to trust for this server, as PEM."),
    proxy: Address.optional().describe("An HTTP proxy that needs no password. Left out: the one in the settings."),
    readOnly: z.boolean().default(false).describe("Never write to it."),
    quotaBytes: z.int().min(1).max(9e15).optional().describe("What counts as full. It is shown, not enforced."),
    restorePointOf: z
      .string()
      .max(1280)
      .optional()
      .describe("The original claim, or the object store, that this is a backup of. It is then read-only."),
    time: Time.optional().describe("When that backup was taken. Left out: a time in the prefix or the bucket's name."),
  })
  .meta(
    rules(
      [
        "has(self.bucket) || !(has(self.prefix) || has(self.restorePointOf))",
        "prefix and restorePointOf need a bucket",
      ],
      ["!has(self.time) || has(self.restorePointOf)", "time goes with restorePointOf only"],
      ["self.name != 'buckets'", "the name buckets is taken by the buckets that S3 clients create: choose another"],
    ),
  );
export type ObjectStore = z.infer<typeof ObjectStore>;
