import { z } from "zod";
import { EntryType } from "./entry.ts";

export const KeptBy = z
  .enum(["job", "undo"])
  .describe("job: the job replaced or deleted it. undo: the job had written it, and its undo took it away.");
export type KeptBy = z.infer<typeof KeptBy>;

export const KeptId = z.string().max(200);

export const KeptEntry = z.object({
  id: KeptId.describe("Names it within its job."),
  location: z.string(),
  path: z.string().describe("Where it was."),
  type: EntryType,
  size: z.number(),
  modified: z.string(),
  keptBy: KeptBy,
});
export type KeptEntry = z.infer<typeof KeptEntry>;

export const KeptPage = z.object({ entries: z.array(KeptEntry), cursor: z.string().nullable() });
export type KeptPage = z.infer<typeof KeptPage>;

export const PutBesideRequest = z.strictObject({
  entry: KeptId.describe("It is copied to its old path if that is free, and otherwise beside what is there."),
});
