import { z } from "zod";
import { maxSqlLength } from "../../../contract/sql.ts";
import { S3Error } from "../../objects/errors.ts";
import type { Reading } from "../../query/reading.ts";
import { element, readXml, XmlBoolean } from "../xml.ts";

/** An empty element means the default. */
const text = (fallback: string) =>
  z
    .string()
    .optional()
    .transform((value) => value || fallback);
const oneOf = <const Values extends [string, ...string[]]>(...values: Values) =>
  text(values[0]).pipe(z.string().trim().toUpperCase()).pipe(z.enum(values));
const mark = (fallback: string) => text(fallback).pipe(z.string().max(1, "expected one character"));
const marks = (fallback: string) => text(fallback).pipe(z.string().max(2, "expected one or two characters"));

const csvMarks = {
  FieldDelimiter: marks(","),
  RecordDelimiter: marks("\n"),
  QuoteCharacter: mark('"'),
  QuoteEscapeCharacter: mark(""),
};

const Request = element({
  Expression: z.string(),
  ExpressionType: z.string().trim().toUpperCase(),
  RequestProgress: element({ Enabled: XmlBoolean.optional() }).optional(),
  ScanRange: z.unknown().optional(),
  InputSerialization: element({
    CompressionType: text("NONE").pipe(z.string().trim().toUpperCase()),
    CSV: element({
      ...csvMarks,
      FileHeaderInfo: oneOf("NONE", "USE", "IGNORE"),
      Comments: z.string().max(1, "expected one character").default("#"),
    }).optional(),
    JSON: element({ Type: oneOf("DOCUMENT", "LINES") }).optional(),
    Parquet: element({}).optional(),
  }),
  OutputSerialization: element({
    CSV: element({ ...csvMarks, QuoteFields: oneOf("ASNEEDED", "ALWAYS") }).optional(),
    JSON: element({ RecordDelimiter: marks("\n") }).optional(),
  }),
});
export type SelectRequest = z.output<typeof Request>;

function requireOne(name: string, formats: Record<string, object | undefined>): void {
  if (Object.values(formats).filter(Boolean).length === 1) return;
  const choices = Object.keys(formats).join(", ");
  throw new S3Error("ObjectSerializationConflict", `${name} must name exactly one of ${choices}.`);
}

export function readRequest(document: Buffer): SelectRequest {
  const request = readXml(document, ["SelectObjectContentRequest", "SelectRequest"], Request);
  const { CompressionType, CSV, JSON: json, Parquet } = request.InputSerialization;
  const output = request.OutputSerialization;
  if (request.ExpressionType !== "SQL") throw new S3Error("InvalidExpressionType", "ExpressionType must be SQL.");
  if (request.Expression.length > maxSqlLength) {
    throw new S3Error("ExpressionTooLong", "The SQL is longer than 256 KiB. Shorten it.");
  }
  requireOne("InputSerialization", { CSV, JSON: json, Parquet });
  requireOne("OutputSerialization", { CSV: output.CSV, JSON: output.JSON });
  if (request.ScanRange !== undefined) {
    throw new S3Error("NotImplemented", "Salvor does not support ScanRange. Query the whole object.");
  }
  if (CompressionType === "BZIP2") throw new S3Error("NotImplemented", "Salvor does not read BZIP2. Use GZIP.");
  if (CompressionType !== "NONE" && (CompressionType !== "GZIP" || Parquet)) {
    throw new S3Error("InvalidCompressionFormat", "CompressionType must be NONE or, for CSV and JSON, GZIP.");
  }
  return request;
}

const headers = { USE: "use", IGNORE: "ignore", NONE: "none" } as const;

export function readingOf({ InputSerialization: { CSV, JSON: json } }: SelectRequest): Reading {
  if (!CSV) return json ? { format: "json", steps: [], withRecord: false } : { format: "parquet" };
  return {
    format: "csv",
    header: headers[CSV.FileHeaderInfo],
    delimiter: CSV.FieldDelimiter,
    quote: CSV.QuoteCharacter,
    escape: CSV.QuoteEscapeCharacter || CSV.QuoteCharacter,
    recordDelimiter: /^(\r?\n|\r)$/.test(CSV.RecordDelimiter) ? undefined : CSV.RecordDelimiter,
    comment: CSV.Comments,
    asText: true,
  };
}
