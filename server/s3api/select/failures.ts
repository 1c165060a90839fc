import { type ErrorKind, SalvorError } from "../../../contract/errors.ts";
import { type S3Code, S3Error } from "../../objects/errors.ts";
import { QueryError, type Reason } from "../../query/failure.ts";
import type { Reading } from "../../query/reading.ts";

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
  busy: "SlowDown",
};

const byKind: Partial<Record<ErrorKind, S3Code>> = {
  BadRequest: "InvalidRequest",
  Forbidden: "AccessDenied",
  NotFound: "NoSuchKey",
  Conflict: "OperationAborted",
  Unavailable: "ServiceUnavailable",
  InsufficientStorage: "InsufficientStorage",
};

/** Undefined for an error that was not meant for the user. */
export function knownFailure(error: unknown, format: Reading["format"]): S3Error | undefined {
  if (error instanceof S3Error) return error;
  if (error instanceof QueryError) {
    return new S3Error(error.reason === "content" ? byFormat[format] : byReason[error.reason], error.message);
  }
  return error instanceof SalvorError ? new S3Error(byKind[error.kind] ?? "InvalidRequest", error.message) : undefined;
}
