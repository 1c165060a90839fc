/** A connection is an S3 server with the keys to it. Its buckets are locations. */
import { z } from "zod";

export const connectionNamePattern = /^[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?$/;
/** A connection's name is a location's id, and these are the ids of volumes. */
export const volumeIdPattern = /^(original|restored)(-\d+)?$/;

export const ConnectionName = z
  .string()
  .regex(connectionNamePattern, "expected up to 40 small letters, digits and dashes, such as archive")
  .refine((name) => !volumeIdPattern.test(name), "expected another name, since volumes use this one")
  // Its buckets would have the ids of those that S3 clients create.
  .refine((name) => name !== "buckets", "expected another name, since created buckets use this one");

/** Wider than what a new bucket may be called, since old ones and other servers allow more. */
const ExistingBucket = z.string().regex(/^[A-Za-z0-9][\w.-]{0,254}$/, "expected a bucket's name, without slashes");

const BucketName = z
  .string()
  .regex(/^(?!.*\.\.)[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, "expected 3 to 63 small letters, digits, dots and dashes");

const Address = z.url({ protocol: /^https?$/, error: "expected an address that starts with https:// or http://" });

const fields = {
  name: ConnectionName.describe("The id of its location. With no `bucket`, each bucket's id is `NAME.BUCKET`."),
  endpoint: Address.regex(/^[^@?#]*$/, "expected an address with no user, password or query").describe(
    "The server's address, such as `https://s3.eu-west-1.amazonaws.com`.",
  ),
  region: z
    .string()
    .regex(/^[\w-]+$/, "expected a region such as eu-west-1")
    .default("us-east-1")
    .describe("The region that requests are signed for."),
  bucket: ExistingBucket.optional().describe("Left out: every bucket that the keys can list."),
  prefix: z
    .string()
    .refine((prefix) => !/(^|\/)\.\.?(\/|$)/.test(prefix), 'expected a prefix with no "." or ".." in it')
    .optional()
    .describe("Show only this folder of the bucket."),
  pathStyle: z.boolean().default(true).describe("Put the bucket in the path. `false` puts it in the host name."),
  ca: z
    .string()
    .includes("-----BEGIN CERTIFICATE-----", "expected a certificate in PEM form")
    .optional()
    .describe("The certificates to trust for this server, as PEM."),
  proxy: Address.optional().describe("An HTTP proxy. Left out: the one in the settings, if any."),
  readOnly: z.boolean().default(false).describe("Never write to it."),
  quotaBytes: z.int().positive().optional().describe("What counts as full. It is shown, not enforced."),
  restorePointOf: z
    .string()
    .min(1)
    .optional()
    .describe("The id or name of the location that this is a backup of. It makes this a read-only restore point."),
  time: z.iso
    .datetime({ offset: true, error: "expected a time with its zone, such as 2025-05-28T09:20:09Z" })
    .optional()
    .describe("When the backup was taken. Defaults to a time in the prefix or the bucket's name."),
  accessKey: z
    .string()
    .regex(/^[!-~]+$/, "expected an access key with no spaces")
    .optional()
    .describe("Left out: requests are anonymous."),
};

const secretKey = z.string().min(1).optional();

function checkBucket({ value, issues }: z.core.ParsePayload<Partial<Record<string, unknown>>>): void {
  for (const field of ["prefix", "restorePointOf"]) {
    if (value[field] === undefined || value.bucket !== undefined) continue;
    issues.push({ code: "custom", path: ["bucket"], input: undefined, message: `expected a bucket beside ${field}` });
  }
}

export const ConnectionRequest = z
  .strictObject({
    ...fields,
    secretKey: secretKey.describe("Left out: the stored one, if the access key is the same."),
  })
  .check(checkBucket);
export type ConnectionRequest = z.output<typeof ConnectionRequest>;
export type ConnectionRequestInput = z.input<typeof ConnectionRequest>;

/** A connection in the config file. */
export const ObjectStoreConfig = z
  .strictObject({
    ...fields,
    secretKey: secretKey.describe("Goes with `accessKey`."),
    accessKeyEnv: z.string().min(1).optional().describe("The environment variable that holds the access key."),
    secretKeyEnv: z.string().min(1).optional().describe("The environment variable that holds the secret key."),
  })
  .check(checkBucket);
export type ObjectStoreConfig = z.output<typeof ObjectStoreConfig>;

/** It never holds the secret key, or a proxy's password. */
export const Connection = z.object({
  ...fields,
  source: z.enum(["config", "settings"]).describe("One from the config file can be changed only there."),
  locations: z.array(z.string()).describe("The ids of its locations."),
});
export type Connection = z.output<typeof Connection>;

export const ConnectionList = z.object({ connections: z.array(Connection) });
export type ConnectionList = z.infer<typeof ConnectionList>;

export const ConnectionTest = z.object({ reachable: z.boolean(), message: z.string() });
export type ConnectionTest = z.infer<typeof ConnectionTest>;

export const ConnectionParams = z.object({ name: z.string().describe("A connection's name.") });
export const BucketParams = ConnectionParams.extend({ bucket: ExistingBucket });

export const BucketRequest = z.strictObject({
  name: BucketName,
  versioned: z.boolean().default(false).describe("Keep old versions of objects, which lets jobs be undone."),
});
export type BucketRequest = z.output<typeof BucketRequest>;

export const BucketInfo = z.object({
  name: z.string(),
  createdAt: z.string().nullable(),
  location: z.string().nullable().describe("The id of its location, if the connection shows it."),
});
export type BucketInfo = z.infer<typeof BucketInfo>;

export const BucketList = z.object({ buckets: z.array(BucketInfo) });
export type BucketList = z.infer<typeof BucketList>;

const maxTags = 10;

export const ObjectTags = z.strictObject({
  tags: z
    .array(z.strictObject({ key: z.string().min(1, "expected a name").max(128), value: z.string().max(256) }))
    .max(maxTags, `expected at most ${maxTags} tags`)
    .refine((tags) => new Set(tags.map(({ key }) => key)).size === tags.length, "expected each name only once"),
});
export type ObjectTags = z.infer<typeof ObjectTags>;
