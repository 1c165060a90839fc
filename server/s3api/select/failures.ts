import { type S3Code, S3Error } from "../../objects/errors.ts";
import { QueryError, type Reason } from "../../query/failure.ts";
import type { Reading } from "../../query/reading.ts";
import { forClient } from "../answer.ts";

const byFormat = { csv: "CSVParsingError", json: "JSONParsingError", parquet: "ParquetParsingError" } as const;

const byReason: Record<Exclude<Reason, "content">, S3Code> = {
  syntax: "ParseUnexpectedToken",
  statement: "UnsupportedSqlOperation",
  meaning: "EvaluatorInvalidArguments",
  cast: "CastFailed",
  compression: "TruncatedInput",
  confined: "AccessDenied",
  row: "OverMaxRecordSize",
  limit: "InvalidRequest",
};

/** Undefined for an error that was not meant for the user. */
export function knownFailure(error: unknown, key: string, format: Reading["format"]): S3Error | undefined {
  if (error instanceof QueryError) {
    return new S3Error(error.reason === "content" ? byFormat[format] : byReason[error.reason], error.message);
  }
  return forClient(error, key);
}
