/** The records of the log `job`. Only reading another job's log needs this file, and with it zod. */
import { z } from "zod";
import { ApiError, Counts, Job, JobState, OnConflict, UndoCounts, Warning } from "../../../contract/job.ts";

export const Header = z.object({
  format: z.int(),
  id: z.string(),
  kind: Job.shape.kind,
  createdAt: z.iso.datetime(),
  retentionSeconds: z.number(),
  /** The real path of a source that is a volume. */
  source: z.string().nullable(),
  paths: z.array(z.string()),
  into: z.string(),
  onConflict: OnConflict,
  checksum: z.boolean(),
  bytesPerSecond: z.number().positive().optional(),
  ...Job.pick({ username: true, name: true, area: true, partOf: true, fromKept: true }).partial().shape,
  /** The id of a source that is no volume. */
  from: z.string().optional(),
  /** How to reach a source that is no location. */
  recipe: z.string().optional(),
  /** A job that ran before this one and has a later time in its id, as after the clock was set back. */
  after: z.string().optional(),
  /** The FileBrowser whose pod started it. */
  instance: z.string().optional(),
});
export type Header = z.infer<typeof Header>;

export const Status = z.object({
  state: JobState,
  at: z.iso.datetime(),
  bootTime: z.object({ boot: z.string(), seconds: z.number() }).optional(),
  /** Set once the whole plan is on disk. */
  planned: z
    .object({ entries: z.number(), bytes: z.number(), neededBytes: z.number(), anchors: z.number() })
    .nullable(),
  counts: Counts,
  undo: UndoCounts.nullable(),
  keptBytes: z.number(),
  resumes: z.number().optional(),
  warnings: z.array(Warning),
  copies: Job.shape.copies,
  replacedFolders: Job.shape.replacedFolders,
  hardLinks: Job.shape.hardLinks,
  error: ApiError.nullable(),
});
export type Status = z.infer<typeof Status>;
