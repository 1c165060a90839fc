import { z } from "zod";

export const LocationInfo = z.object({
  id: z.string(),
  kind: z.enum(["volume", "bucket"]),
  role: z.enum(["original", "restored", "bucket"]),
  name: z.string().describe("The name of the claim, the folder or the connection."),
  writable: z.boolean(),
  original: z.string().nullable().describe("For a restore point, the id of the location that it is a backup of."),
  whyNoOriginal: z
    .string()
    .optional()
    .describe("For a restore point whose original was left out: why, and what to do."),
  time: z.string().nullable().describe("For a restore point, when the backup was taken, if known. ISO 8601."),
});
export type LocationInfo = z.infer<typeof LocationInfo>;

export const LocationList = z.object({ locations: z.array(LocationInfo) });
export type LocationList = z.infer<typeof LocationList>;

export const LocationProblem = z
  .enum(["hung", "unmounted", "gone", "unreadable", "empty"])
  .describe("hung: it does not answer. gone: nothing is at its path. empty: a restore point with nothing in it.");
export type LocationProblem = z.infer<typeof LocationProblem>;

export const Health = z.object({
  reachable: z.boolean(),
  problem: LocationProblem.nullable().describe("Null if all is well. Only an empty restore point is still reachable."),
  message: z.string().nullable().describe("What is wrong, and what to do."),
  replacedAt: z.string().nullable().describe("When the server found another folder at a volume's path. ISO 8601."),
  usedBytes: z.number().nullable().describe("Null while a large bucket is being counted."),
  totalBytes: z.number().nullable().describe("A volume's size, or a connection's quota."),
  canUndo: z.boolean().nullable().describe("Whether jobs that write here can be undone. Null if it is unknown."),
});
export type Health = z.infer<typeof Health>;
