/** SQL over the CSV, JSON and Parquet files of a location. */
import { z } from "zod";
import { PathInput } from "./path.ts";

export const FileFormat = z.enum(["csv", "json", "parquet"]);
export type FileFormat = z.infer<typeof FileFormat>;

const byName: [RegExp, FileFormat][] = [
  [/\.(csv|tsv)(\.gz)?$/i, "csv"],
  [/\.(json|jsonl|ndjson)(\.gz)?$/i, "json"],
  [/\.parquet$/i, "parquet"],
];

export function formatByName(path: string): FileFormat | undefined {
  return byName.find(([pattern]) => pattern.test(path.trimEnd()))?.[1];
}

/** As in S3. */
export const maxSqlLength = 256 * 1024;

export const FileQuery = z.object({
  path: PathInput.describe("A file or, if no file has that path, a glob such as `sales/**/*.csv`."),
  sql: z.string().max(maxSqlLength).describe("One SELECT in DuckDB's dialect. The files are the table `S3Object`."),
  format: FileFormat.optional().describe("Left out: by the files' names."),
  asText: z.boolean().default(false).describe("Read every field of a CSV file as text."),
  limit: z.int().min(1).max(10_000).default(1000).describe("The most rows to answer with."),
});
export type FileQuery = z.input<typeof FileQuery>;

export const ResultColumn = z.object({
  name: z.string(),
  type: z.string().describe("DuckDB's name for it, such as BIGINT."),
});
export type ResultColumn = z.infer<typeof ResultColumn>;

export const FileQueryResult = z.object({
  columns: z.array(ResultColumn),
  rows: z.array(z.array(z.string().nullable())).describe("As text, so that no digit is lost. Nested values are JSON."),
  truncated: z.boolean().describe("The result has more rows than `limit`, or than fit in one answer."),
  files: z.number().describe("How many files `path` matched."),
  bytes: z.number().describe("Their size."),
});
export type FileQueryResult = z.infer<typeof FileQueryResult>;
