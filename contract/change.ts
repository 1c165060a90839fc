import { z } from "zod";
import { EntryType } from "./entry.ts";

export const ChangeStatus = z
  .enum(["missing", "added", "changed", "metadata"])
  .describe(
    "missing: only in the restore point. added: only in the original. changed: content or type differs. " +
      "metadata: same content, but another owner, mode or extended attributes.",
  );
export type ChangeStatus = z.infer<typeof ChangeStatus>;

const Side = z.object({
  type: EntryType,
  size: z.number(),
  modified: z.string(),
  mode: z.number(),
  uid: z.number(),
  gid: z.number(),
});

export const Contents = z.object({
  files: z.number().describe("Everything inside that is not a folder, at any depth."),
  folders: z.number(),
  bytes: z.number(),
  albums: z.number().describe("Folders that hold audio files directly, this one included."),
  pictures: z.number(),
  cover: z.string().nullable().describe("The path of a picture inside that can stand for the folder."),
});
export type Contents = z.infer<typeof Contents>;

/** A difference. A folder that exists on one side only is one change, with its contents rolled up. */
export const Change = z.object({
  path: z.string(),
  type: EntryType.describe("The type in the restore point, or in the original for an added entry."),
  status: ChangeStatus,
  restored: Side.nullable(),
  original: Side.nullable(),
  contents: Contents.nullable().describe("Set for a folder that exists on one side only."),
});
export type Change = z.infer<typeof Change>;

export const Problem = z.object({ path: z.string(), message: z.string() });
export type Problem = z.infer<typeof Problem>;

/** The `data` of each server-sent event of a scan. The stream ends after one with `done` or `error`. */
export const ScanUpdate = z.object({
  changes: z.array(Change).describe("A path comes again while its contents are still being counted: the last wins."),
  problems: z.array(Problem).describe("Entries that could not be compared."),
  scanned: z.number().describe("Entries looked at so far."),
  done: z.boolean(),
  truncated: z.boolean().describe("There are more changes than one scan lists. Scan a folder to see the rest."),
  error: z.string().nullable().describe("Why the scan stopped early."),
});
export type ScanUpdate = z.infer<typeof ScanUpdate>;
