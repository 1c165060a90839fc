import { z } from "zod";

export const EntryType = z
  .enum(["file", "folder", "symlink", "special"])
  .describe("A special entry is a named pipe, a socket or a device.");
export type EntryType = z.infer<typeof EntryType>;

export const Entry = z.object({
  name: z.string(),
  type: EntryType,
  size: z.number().describe("In bytes. 0 for a folder."),
  modified: z.string().describe("ISO 8601, in UTC."),
  mode: z.number().describe("Permission bits, with setuid, setgid and sticky."),
  uid: z.number(),
  gid: z.number(),
  target: z.string().optional().describe("What a symlink points to. Salvor never follows it."),
});
export type Entry = z.infer<typeof Entry>;

export const EntryPage = z.object({
  entries: z.array(Entry).describe("Folders first, each group by name."),
  cursor: z.string().nullable().describe("Pass it back for the next page. Null on the last one."),
});
export type EntryPage = z.infer<typeof EntryPage>;
