import { z } from "zod";
import { OnConflict } from "./job.ts";
import { PathInput } from "./path.ts";

export const RepositoryType = z.enum(["model", "dataset"]);
export type RepositoryType = z.infer<typeof RepositoryType>;

export const RepositoryName = z
  .string()
  .trim()
  .max(200)
  .regex(/^(\w[\w.-]*\/)?\w[\w.-]*$/, "expected a repository's name, such as openai-community/gpt2");

const Patterns = z.array(z.string().min(1).max(500)).max(100).default([]);

const Token = z
  .string()
  .trim()
  .regex(/^[!-~]{1,4096}$/, "expected a token, such as hf_…, with no spaces")
  .describe("For a private or gated repository. It is held in memory only.");

export const ImportSource = z.strictObject({
  repository: RepositoryName,
  type: RepositoryType.default("model"),
  revision: z
    .string()
    .trim()
    .regex(/^[^\s.\p{Cs}][^\s\p{Cs}]{0,254}$/u, "expected a branch, a tag or a commit")
    .default("main")
    .describe("A branch, a tag or a commit."),
  include: Patterns.describe("Only files that match one of these, such as *.safetensors. Left out: all."),
  exclude: Patterns.describe("No files that match one of these."),
  token: Token.optional(),
});
export type ImportSource = z.output<typeof ImportSource>;
export type ImportSourceInput = z.input<typeof ImportSource>;

export const ImportRequest = ImportSource.extend({
  to: z.string().describe("The id of a writable location."),
  into: PathInput.default("").describe("The folder that takes the repository's files. It is made if need be."),
  onConflict: OnConflict.default("skip"),
});
export type ImportRequest = z.output<typeof ImportRequest>;
export type ImportRequestInput = z.input<typeof ImportRequest>;

export const ImportPlan = z.object({
  commit: z.string().describe("What the revision stands for now."),
  files: z.number(),
  bytes: z.number(),
  leftOut: z.number().describe("Files that the filter leaves out."),
  paths: z.array(z.string()).describe("The first 100."),
});
export type ImportPlan = z.infer<typeof ImportPlan>;

export const ImportResumption = z.strictObject({ token: Token });
