import { z } from "zod";
import { EntryType } from "./entry.ts";
import { displayName } from "./names.ts";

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

export const KeptPage = z.object({
  entries: z.array(KeptEntry),
  cursor: z.string().nullable(),
  unreachable: z
    .array(z.string())
    .describe("Where a filesystem that is not there now was mounted. What the job keeps on it is not listed."),
});
export type KeptPage = z.infer<typeof KeptPage>;

export const PutBesideRequest = z.strictObject({
  entry: KeptId.describe("It is copied to its old path if that is free, and otherwise beside what is there."),
});

/** For each of a page's `unreachable`. */
export function unreachableNote(mount: string): string {
  return `What the job keeps below "${displayName(mount)}" is out of reach: the filesystem that was there has been unmounted or moved. Bring it back there.`;
}
