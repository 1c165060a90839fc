/** What can be asked about one entry. */
import { z } from "zod";
import { Entry } from "./entry.ts";
import { QueryPath, wholeNumber } from "./query.ts";

export const Details = Entry.extend({
  mediaType: z.string().nullable().describe("Guessed from a file's name."),
});
export type Details = z.infer<typeof Details>;

export const Algorithm = z.enum(["md5", "sha1", "sha256"]);
export type Algorithm = z.infer<typeof Algorithm>;

export const ChecksumQuery = z.object({
  path: QueryPath,
  algorithm: z
    .preprocess((names) => [names].flat(), z.array(Algorithm))
    .default(Algorithm.options)
    .describe("Repeat it for several. Left out: all three."),
});

export const ChecksumUpdate = z.object({
  bytes: z.number().describe("Read so far."),
  size: z.number(),
  checksums: z.partialRecord(Algorithm, z.string()).optional().describe("In hex. Only in the last update."),
  error: z.string().optional().describe("Why it stopped. Only in the last update."),
});
export type ChecksumUpdate = z.infer<typeof ChecksumUpdate>;

export const Version = z.object({
  location: z.string().describe("A location's id."),
  entry: Entry.nullable().describe("Null if it is not there, or can't be read."),
  status: z
    .enum(["current", "same", "different", "only-here", "absent", "unknown"])
    .describe("current: the original's. same, different: by type, size and time. only-here: the original lacks it."),
  error: z.string().optional().describe("Why it can't be read."),
});
export type Version = z.infer<typeof Version>;

export const History = z.object({
  versions: z.array(Version).describe("The original's first, then those of its restore points, newest first."),
});
export type History = z.infer<typeof History>;

export const MembersQuery = z.object({ path: QueryPath, limit: wholeNumber(1, 100_000).default(10_000) });

export const ArchiveMember = z.object({
  name: z.string().describe("Its whole path, as the archive has it. It may hold anything, even `..`."),
  type: Entry.shape.type,
  size: z.number().describe("Unpacked, as the archive claims."),
  modified: z.string().nullable(),
  target: z.string().optional().describe("What a link in a tar points to."),
});
export type ArchiveMember = z.infer<typeof ArchiveMember>;

export const MemberList = z.object({
  format: z.enum(["zip", "tar", "tar.gz"]),
  members: z.array(ArchiveMember).describe("In the archive's order."),
  incomplete: z.string().nullable().describe("Why there may be more than these. Null if they are all."),
});
export type MemberList = z.infer<typeof MemberList>;
