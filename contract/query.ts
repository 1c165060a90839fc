/** The parameters in the addresses of the HTTP API. All arrive as text. */
import { z } from "zod";
import { SortBy, SortOrder } from "./entry.ts";
import { ResultFilter } from "./job.ts";
import { KeptBy, KeptId } from "./kept.ts";
import { PathInput } from "./path.ts";

export function wholeNumber(min: number, max: number): z.ZodCoercedNumber {
  const rule = `expected a whole number from ${min} to ${max}`;
  return z.coerce.number(rule).int(rule).min(min, rule).max(max, rule);
}

export const OnOrOff = z.stringbool({ error: "expected 1 or 0" });
export const Switch = OnOrOff.default(false);
export const HiddenSwitch = OnOrOff.default(true).describe("0 leaves out names that start with a dot.");

export const QueryPath = PathInput.default("").describe("From the top of the location: its bytes, percent-encoded.");

const paging = {
  cursor: z
    .string()
    .optional()
    .transform((cursor) => cursor || undefined)
    .describe("From the page before."),
  limit: wholeNumber(1, 10_000).default(1000),
};

export const LocationParams = z.object({ id: z.string().describe("A location's id, such as original or restored.") });
export const JobParams = z.object({ id: z.string().describe("A job's id.") });

export const PathQuery = z.object({ path: QueryPath });
export const EntriesQuery = z.object({
  path: QueryPath,
  sort: SortBy.default("name"),
  order: SortOrder.default("asc"),
  hidden: HiddenSwitch,
  ...paging,
});
export const ContentQuery = z.object({
  path: QueryPath,
  download: Switch.describe("1 makes a browser save the file."),
});

export const ArchiveFormat = z.enum(["zip", "tar"]);
export type ArchiveFormat = z.infer<typeof ArchiveFormat>;

export const ArchiveQuery = z.object({
  path: z
    .preprocess((paths) => [paths].flat(), z.array(PathInput))
    .default([""])
    .describe("Repeat it for a selection. Left out: everything."),
  selection: z.string().optional().describe("From `POST selections`, in place of `path`."),
  format: ArchiveFormat.default("zip"),
});

/** For a selection that is too long for an address. */
export const SelectionRequest = z.object({ paths: z.array(PathInput).min(1).max(100_000) });
export const SelectionTicket = z.object({
  selection: z.string().describe("Pass it to `GET archive` within 10 minutes, as the same user."),
});
export type SelectionTicket = z.infer<typeof SelectionTicket>;

export const ChangesQuery = z.object({
  from: z.string().describe("The id of a restore point."),
  to: z.string().describe("The id of an original."),
  path: QueryPath,
  checksum: Switch.describe("1 reads files even when their size and time are the same."),
});

export const JobsQuery = z.object({
  limit: wholeNumber(1, 1_000_000)
    .optional()
    .describe("Only the newest so many, and older ones that are under way or can be resumed. Left out: all."),
});
export const ResultsQuery = z.object({ outcome: ResultFilter.optional(), ...paging });

export const KeptQuery = z.object({ keptBy: KeptBy.optional(), ...paging });
export const KeptParams = JobParams.extend({ entry: KeptId.describe("The `id` of a kept file.") });
