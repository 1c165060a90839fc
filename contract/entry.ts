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

export const SortBy = z.enum(["name", "size", "time"]).describe("Names are in natural order: 2 comes before 10.");
export type SortBy = z.infer<typeof SortBy>;

export const SortOrder = z.enum(["asc", "desc"]);
export type SortOrder = z.infer<typeof SortOrder>;

/** A dot file, which people expect not to see unless they ask. */
export function isDotName(name: string): boolean {
  return name.startsWith(".");
}

export const EntryPage = z.object({
  entries: z.array(Entry).describe("Folders first, each group in the order that was asked for."),
  cursor: z.string().nullable().describe("Pass it back for the next page. Null on the last one."),
});
export type EntryPage = z.infer<typeof EntryPage>;
