import { z } from "zod";
import { Entry, EntryType } from "./entry.ts";
import { HiddenSwitch, QueryPath, Switch, wholeNumber } from "./query.ts";

export const MediaKind = z.enum(["image", "audio", "video", "document", "archive"]);
export type MediaKind = z.infer<typeof MediaKind>;

export const SearchType = z.enum([...EntryType.options, ...MediaKind.options]);
export type SearchType = z.infer<typeof SearchType>;

const Size = wholeNumber(0, Number.MAX_SAFE_INTEGER).optional();
const Time = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], "expected a date like 2025-05-28, or 2025-05-28T09:20:00Z")
  .optional();

export const SearchQuery = z.object({
  path: QueryPath,
  text: z.string().max(1024).default("").describe("Part of a name, without regard to case or accents."),
  match: z.enum(["substring", "prefix"]).default("substring"),
  type: SearchType.optional().describe("A type of entry, or a kind of file by its extension."),
  minSize: Size.describe("In bytes. With a size, only files match."),
  maxSize: Size,
  after: Time.describe("Modified at this time or later. A date alone means its start, in UTC."),
  before: Time.describe("Modified before this time."),
  hidden: HiddenSwitch,
  everywhere: Switch.describe("1 searches the original and all of its restore points."),
  limit: wholeNumber(1, 100_000).default(1000).describe("The most matches, in each location."),
});
export type SearchQuery = z.infer<typeof SearchQuery>;

export const Match = z.object({ location: z.string(), path: z.string(), entry: Entry });
export type Match = z.infer<typeof Match>;

export const SearchProblem = z.object({ location: z.string(), path: z.string(), message: z.string() });
export type SearchProblem = z.infer<typeof SearchProblem>;

export const SearchUpdate = z.object({
  matches: z.array(Match).describe("New since the update before."),
  problems: z.array(SearchProblem).describe("Folders that could not be read, new since the update before."),
  folders: z.number().describe("Searched so far."),
  limited: z.boolean().describe("Whether a location had more matches than `limit`."),
  done: z.boolean(),
});
export type SearchUpdate = z.infer<typeof SearchUpdate>;
