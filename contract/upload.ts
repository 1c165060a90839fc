import { z } from "zod";
import { Effects, OnConflict } from "./job.ts";
import { decodeQueryValue } from "./names.ts";
import { PathInput } from "./path.ts";
import { LocationParams, wholeNumber } from "./query.ts";

export const UploadId = z.string().regex(/^[0-9a-f]{24}$/, "expected the id of an upload");
export const UploadParams = LocationParams.extend({ upload: UploadId.describe("From the Location header.") });

export const FilePath = PathInput.refine((path) => path !== "", "expected a file's name");
const fromQuery = z.string().transform(decodeQueryValue);

/** The Upload-Metadata of tus. Its values must be UTF-8, so paths are percent-encoded, as in a query. */
export const UploadMetadata = z.object({
  into: fromQuery.pipe(PathInput).nullish(),
  path: fromQuery.pipe(FilePath),
  modified: wholeNumber(0, 8e15).nullish(),
});

export const Upload = z.object({
  id: UploadId,
  into: z.string().describe("The folder that it was sent to."),
  path: z.string().describe("Below `into`."),
  size: z.number(),
  modified: z.number().nullable().describe("The file's time, in milliseconds since 1970."),
  offset: z.number().describe("How many bytes have arrived."),
});
export type Upload = z.infer<typeof Upload>;

export const UploadList = z.object({
  uploads: z.array(Upload),
});
export type UploadList = z.infer<typeof UploadList>;

export const UploadPlanRequest = z.strictObject({
  into: PathInput.default(""),
  paths: z.array(FilePath).max(100_000).describe("The files, below `into`."),
  onConflict: OnConflict.default("skip"),
});

/** What stands in an upload's way. Working it out writes nothing. */
export const UploadPlan = z.object({
  conflicts: z.array(z.string()).describe("Those of `paths` that are taken."),
  blocked: z
    .array(z.string())
    .describe("Those of `conflicts` that can't be written: a file is in place of a folder above."),
  ...Effects.shape,
  undoable: z.boolean(),
  freeBytes: z.number().nullable(),
  maxBytes: z.number().describe("The size of the largest file that may be uploaded."),
});
export type UploadPlan = z.infer<typeof UploadPlan>;

export const FinishRequest = z
  .strictObject({
    uploads: z.array(UploadId).max(100_000).describe("Uploads of which every byte has arrived."),
    folders: z.array(FilePath).max(100_000).default([]).describe("Empty folders to make too, from the top."),
    onConflict: OnConflict.default("skip"),
  })
  .refine(({ uploads, folders }) => uploads.length + folders.length > 0, "expected an upload or a folder");
export type FinishRequest = z.output<typeof FinishRequest>;
