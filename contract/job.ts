import { z } from "zod";
import { EntryType } from "./entry.ts";
import { PathInput } from "./path.ts";

export const OnConflict = z.enum(["skip", "overwrite", "keep-both"]);
export type OnConflict = z.infer<typeof OnConflict>;

const Paths = z.array(PathInput).min(1).max(100_000);
const Bandwidth = z.number().positive().optional().describe("A bandwidth limit.");

export const RestoreRequest = z.strictObject({
  kind: z.literal("restore"),
  from: z.string().describe("The id of a restore point."),
  to: z.string().describe("The id of an original."),
  paths: Paths.describe('What to restore. "" is everything.'),
  onConflict: OnConflict.default("skip"),
  checksum: z
    .boolean()
    .default(false)
    .describe(
      "Read files even when their size and time are the same. A restore of up to 100 files and no folder always does.",
    ),
  into: PathInput.default("").describe("Restore below this folder of the original. It is made if need be."),
  bytesPerSecond: Bandwidth,
});
export type RestoreRequest = z.output<typeof RestoreRequest>;
export type RestoreRequestInput = z.input<typeof RestoreRequest>;

export const TransferRequest = z.strictObject({
  kind: z.enum(["copy", "move"]),
  from: z.string().describe("The id of any location."),
  to: z.string().describe("The id of a writable location. It may be the same one."),
  paths: Paths.describe("What to copy or move. Each lands in `into` under its own name."),
  into: PathInput.default("").describe("A folder of `to`. It is made if need be."),
  name: PathInput.refine((name) => name !== "" && !name.includes("/"), "expected a name without a slash")
    .optional()
    .describe("Another name for a single entry. A rename is a move with a name."),
  onConflict: OnConflict.default("skip").describe(
    "Two folders of one name are merged, unless this is keep-both. A rename onto a folder is merged only by overwrite.",
  ),
  bytesPerSecond: Bandwidth,
});
export type TransferRequest = z.output<typeof TransferRequest>;

const DeleteRequest = z.strictObject({
  kind: z.literal("delete"),
  to: z.string().describe("The id of a writable location."),
  paths: Paths,
});

const FolderRequest = z.strictObject({
  kind: z.literal("folder"),
  to: z.string().describe("The id of a writable location."),
  path: PathInput.describe("The folder to make, with any that are missing above it."),
});

export const JobRequest = z.discriminatedUnion("kind", [RestoreRequest, TransferRequest, DeleteRequest, FolderRequest]);
export type JobRequest = z.output<typeof JobRequest>;
export type JobRequestInput = z.input<typeof JobRequest>;

export const JobKind = z.enum(["restore", "save", "copy", "move", "delete", "folder", "import", "records"]);
export type JobKind = z.infer<typeof JobKind>;

export const Warning = z.object({ path: z.string(), message: z.string() });
export type Warning = z.infer<typeof Warning>;

const Tally = z.object({
  files: z.number().describe("Everything that is not a folder."),
  folders: z.number(),
  bytes: z.number(),
});
export type Tally = z.infer<typeof Tally>;

export const Copy = z
  .object({ path: z.string(), copy: z.string() })
  .describe("For `keep-both`: what is at `path` stays, and the incoming entry becomes `copy`.");
export type Copy = z.infer<typeof Copy>;

/** What a job would do that its counts don't tell, with its `onConflict`. Lists hold the first 100. */
export const Effects = z.object({
  warnings: z.array(Warning).describe("Databases whose files it would write, move or delete."),
  copies: z.array(Copy),
  failures: z.array(z.object({ path: z.string(), reason: z.string() })).describe("Entries that would fail."),
  replacedFolders: z
    .object({
      count: z.number(),
      contents: Tally,
      listed: z.array(z.object({ path: z.string(), contents: Tally })),
    })
    .describe("Folders that `overwrite` takes away with all their contents, to put something else in their place."),
  hardLinks: z
    .object({ count: z.number(), listed: z.array(z.string()) })
    .describe("Files that `overwrite` replaces and that have other names, which keep the present content."),
});
export type Effects = z.infer<typeof Effects>;

/** What a job would do. Working it out writes nothing. */
export const RestorePlan = z.object({
  missing: Tally.describe("What is made, whatever is chosen for conflicts."),
  changed: Tally.describe("Conflicts: entries that the original holds with other content or of another type."),
  metadata: Tally.describe("Same content, other owner or permissions. Only `overwrite` puts those back."),
  deleted: Tally.describe("What a delete removes."),
  undoable: z.boolean().describe("False where a bucket without versions would be written to or deleted from."),
  conflicts: z.array(z.string()).describe("The first 100 paths of `changed` and `metadata`."),
  unreadable: z.number().describe("Entries that would fail, since they can't be read or written. See `failures`."),
  merges: z
    .array(z.string())
    .describe("Selected folders of a copy or a move that meet a folder. `onConflict` decides whether they merge."),
  checksum: z.boolean().describe("Whether a restore read files that have the same size and time."),
  ...Effects.shape,
  neededBytes: z.number().describe("With its `onConflict`."),
  freeBytes: z.number().nullable().describe("Null for a bucket, or where the filesystem does not tell."),
  shortage: z.string().nullable().describe("Set when space or inodes are short: the restore would be refused."),
});
export type RestorePlan = z.infer<typeof RestorePlan>;

export const JobState = z
  .enum(["queued", "running", "done", "failed", "cancelled", "interrupted", "undoing", "undone"])
  .describe(
    "queued: it waits for other jobs. interrupted: its process died; resume or undo it. With `undo` set, the state is that of the undo.",
  );
export type JobState = z.infer<typeof JobState>;

export const JobAction = z.enum(["cancel", "resume", "undo", "purge"]);
export type JobAction = z.infer<typeof JobAction>;

export const Progress = z.object({
  phase: z.enum(["planning", "copying", "finishing", "undoing"]),
  entries: z.number().describe("While planning, how many were looked at."),
  totalEntries: z.number(),
  bytes: z.number(),
  totalBytes: z.number(),
  percent: z.number(),
  bytesPerSecond: z.number(),
  secondsLeft: z.number().nullable(),
});
export type Progress = z.infer<typeof Progress>;

export const Counts = z.object({
  restored: z.number().describe("Entries made, copied or moved, folders included."),
  replaced: z.number().describe("Entries overwritten, or given their old owner and permissions."),
  deleted: z.number().default(0),
  skipped: z.number(),
  failed: z.number(),
  inexact: z.number().describe("Restored or replaced entries of which something, such as the owner, was not kept."),
  bytes: z.number().describe("The size of the restored and replaced files."),
});
export type Counts = z.infer<typeof Counts>;

export const UndoCounts = z.object({
  removed: z.number().describe("Entries that the job had made."),
  returned: z.number().describe("Entries that it had replaced or deleted."),
  left: z.number().describe("Entries left alone, because they changed after the job or could not be taken back."),
});
export type UndoCounts = z.infer<typeof UndoCounts>;

export const ApiError = z.object({ error: z.string(), message: z.string() });
export type ApiError = z.infer<typeof ApiError>;

export const Revision = z
  .object({ server: z.string().describe("Changes when the server restarts."), count: z.number() })
  .describe("Of two copies of a job from the same `server`, the one with the higher `count` is the later.");
export type Revision = z.infer<typeof Revision>;

export const Job = z.object({
  id: z.string(),
  kind: JobKind,
  username: z.string().nullable().describe("Who started it. Null for the command."),
  state: JobState,
  from: z.string().nullable().describe("The source's id. Null where there is none, or it is no longer there."),
  to: z.string(),
  paths: z.array(z.string()).describe("The first 20 selected paths."),
  pathCount: z.number(),
  into: z.string(),
  name: z.string().nullable().describe("The new name of a single entry."),
  area: z
    .object({ from: z.string(), to: z.string() })
    .describe("The innermost path that holds all that it reads, and all that it changes."),
  partOf: z.string().nullable().describe("Set on the half of a move that deletes the source. Lists leave those out."),
  fromKept: z.string().optional().describe("Set on a copy of a kept file: the id of the job that keeps it."),
  onConflict: OnConflict,
  createdAt: z.string(),
  finishedAt: z.string().nullable(),
  expiresAt: z.string().nullable().describe("When the job and its kept files go, and with them its undo."),
  ...Counts.shape,
  keptBytes: z.number().describe("The space that purging the job frees."),
  progress: Progress.nullable().describe("Set while this server is working on the job."),
  undo: UndoCounts.nullable().describe("Set once an undo has begun."),
  warnings: z.array(Warning),
  copies: z.array(Copy).optional().describe("The first 20 entries that its plan gave another name."),
  replacedFolders: Effects.shape.replacedFolders.optional().describe("As in its plan, if any. It lists the first 20."),
  hardLinks: Effects.shape.hardLinks.optional().describe("As in its plan, if any. It lists the first 20."),
  error: ApiError.nullable().describe("Why the job, or its undo, stopped."),
  unsettled: z
    .literal(true)
    .optional()
    .describe(
      "It stopped abruptly, and its destination could not be checked since: it may have done more than it counts.",
    ),
  actions: z.array(JobAction).describe("What can be done with it now."),
  revision: Revision.optional(),
});
export type Job = z.infer<typeof Job>;

export const JobList = z.object({
  jobs: z.array(Job).describe("Newest first."),
  all: z
    .object({ count: z.number(), keptBytes: z.number(), revision: Revision })
    .optional()
    .describe("With a `limit`: the sums of all jobs, listed or not."),
});
export type JobList = z.infer<typeof JobList>;

export const Lost = z.enum(["owner", "group", "mode", "times", "attributes", "links", "holes", "flags"]);
export type Lost = z.infer<typeof Lost>;

export const Outcome = z
  .enum(["restored", "replaced", "deleted", "skipped", "failed", "removed", "returned", "left"])
  .describe("The last three are those of an undo.");
export type Outcome = z.infer<typeof Outcome>;

export const EntryResult = z.object({
  path: z.string().describe("In the original. For `keep-both`, the copy's new name."),
  from: z.string().optional().describe("In the source, for a copy or a move."),
  modified: z.string().optional().describe("The source's time, for a copy or a move."),
  type: EntryType,
  size: z.number(),
  outcome: Outcome,
  reason: z.string().optional().describe("Why it was skipped, failed or left."),
  lost: z.array(Lost).optional().describe("What could not be kept."),
});
export type EntryResult = z.infer<typeof EntryResult>;

export const ResultFilter = z.enum([...Outcome.options, "inexact"]);
export type ResultFilter = z.infer<typeof ResultFilter>;

export const ResultPage = z.object({ results: z.array(EntryResult), cursor: z.string().nullable() });
export type ResultPage = z.infer<typeof ResultPage>;
