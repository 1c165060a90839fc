import { z } from "zod";

export const LocationInfo = z.object({
  id: z.string(),
  role: z.enum(["original", "restored", "bucket"]),
  name: z.string().describe("The claim's or the folder's name."),
  writable: z.boolean(),
  original: z.string().nullable().describe("For a restore point, the id of the location that it is a backup of."),
  time: z.string().nullable().describe("For a restore point, when the backup was taken, if known. ISO 8601."),
});
export type LocationInfo = z.infer<typeof LocationInfo>;

export const LocationList = z.object({ locations: z.array(LocationInfo) });
export type LocationList = z.infer<typeof LocationList>;
