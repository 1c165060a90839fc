/** What the catalog stores. Times are milliseconds since 1970. */
import { z } from "zod";

export const CannedAcl = z.enum([
  "private",
  "public-read",
  "public-read-write",
  "authenticated-read",
  "bucket-owner-read",
  "bucket-owner-full-control",
]);
export type CannedAcl = z.infer<typeof CannedAcl>;

export const ChecksumAlgorithm = z.enum(["CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"]);
export type ChecksumAlgorithm = z.infer<typeof ChecksumAlgorithm>;

export const ChecksumType = z.enum(["FULL_OBJECT", "COMPOSITE"]);

const Checksum = z.object({ algorithm: ChecksumAlgorithm, type: ChecksumType, value: z.string() });
export type Checksum = z.infer<typeof Checksum>;

const Tag = z.object({ key: z.string(), value: z.string() });
export type Tag = z.infer<typeof Tag>;

export const RetentionMode = z.enum(["GOVERNANCE", "COMPLIANCE"]);

const Retention = z.object({ mode: RetentionMode, until: z.number() });
export type Retention = z.infer<typeof Retention>;

/** What a client says about an object when it writes it. */
export const Description = z.object({
  /** Content-Type and its like, and x-amz-meta-*. One character of a value is one byte. */
  headers: z.record(z.string(), z.string()),
  tags: z.array(Tag),
  acl: CannedAcl,
  /** Null for a file that came by other means, and for an anonymous writer. */
  writer: z.string().nullable(),
  retention: Retention.optional(),
  hold: z.boolean().optional(),
});
export type Description = z.infer<typeof Description>;

export const Version = Description.extend({
  versionId: z.string(),
  isMarker: z.boolean(),
  /** With `modified`, this tells which file the record is about. */
  size: z.number(),
  modified: z.number(),
  /** When it became the latest version. */
  since: z.number(),
  etag: z.string(),
  checksum: Checksum.optional(),
  parts: z.array(z.object({ number: z.number(), size: z.number(), checksum: z.string().optional() })).optional(),
  uploadId: z.string().optional(),
  /** The name of its second hard link, which outlasts an overwrite or a delete. */
  kept: z.string().optional(),
});
export type Version = z.infer<typeof Version>;

/** All of a new version but what its file and its bucket decide. */
export type NewObject = Description & Pick<Version, "etag" | "checksum" | "parts" | "uploadId">;

export const Upload = z.object({
  id: z.string(),
  key: z.string(),
  initiated: z.number(),
  description: Description,
  checksum: Checksum.omit({ value: true }).optional(),
});
export type Upload = z.infer<typeof Upload>;

export const Part = z.object({
  number: z.number(),
  /** In the bucket's spool. */
  name: z.string(),
  size: z.number(),
  modified: z.number(),
  etag: z.string(),
  checksum: Checksum.optional(),
});
export type Part = z.infer<typeof Part>;

const CorsRule = z.object({
  id: z.string().optional(),
  origins: z.array(z.string()),
  methods: z.array(z.string()),
  headers: z.array(z.string()),
  exposed: z.array(z.string()),
  maxAge: z.number().optional(),
});

const LifecycleRule = z.object({
  id: z.string(),
  enabled: z.boolean(),
  /** It was given with a Prefix and no Filter, and is shown that way. */
  isOldStyle: z.boolean(),
  prefix: z.string().optional(),
  tags: z.array(Tag),
  largerThan: z.number().optional(),
  smallerThan: z.number().optional(),
  days: z.number().optional(),
  date: z.number().optional(),
  dropsLoneMarkers: z.boolean().optional(),
  noncurrentDays: z.number().optional(),
  newerKept: z.number().optional(),
  uploadDays: z.number().optional(),
});
export type LifecycleRule = z.infer<typeof LifecycleRule>;

const NotificationRule = z.object({
  id: z.string(),
  kind: z.enum(["Queue", "Topic"]),
  arn: z.string(),
  webhook: z.string(),
  events: z.array(z.string()),
  prefix: z.string().optional(),
  suffix: z.string().optional(),
});
export type NotificationRule = z.infer<typeof NotificationRule>;

export const BucketSettings = z.object({
  acl: CannedAcl.default("private"),
  region: z.string().optional(),
  tags: z.array(Tag).optional(),
  cors: z.array(CorsRule).optional(),
  notifications: z.array(NotificationRule).optional(),
  versioning: z.enum(["Enabled", "Suspended"]).optional(),
  lifecycle: z.array(LifecycleRule).optional(),
  /** There once object lock is on. With a mode, it is the default retention. */
  lock: z.object({ mode: RetentionMode, days: z.number(), years: z.number() }).partial().optional(),
});
export type BucketSettings = z.infer<typeof BucketSettings>;

export const BucketRecord = z.object({
  /** Another for each bucket that has had the name. */
  id: z.string(),
  name: z.string(),
  /** Null for a volume. */
  owner: z.string().nullable(),
  created: z.number(),
  settings: BucketSettings,
});
export type BucketRecord = z.infer<typeof BucketRecord>;
