import type { z } from "zod";
import { SalvorError } from "../../contract/errors.ts";
import { displayName } from "../../contract/names.ts";
import { type FileFormat, type FileQuery, type FileQueryResult, formatByName } from "../../contract/sql.ts";
import type { Location } from "../storage/location.ts";
import { bytesOf, type Queries, type Query, type Receiver } from "./queries.ts";
import { fileColumn, type Reading } from "./reading.ts";

function formatOf(paths: string[]): FileFormat {
  const format = formatByName(paths[0] ?? "");
  const odd = paths.find((path) => !format || formatByName(path) !== format);
  if (format && odd === undefined) return format;
  const why = format ? `is not ${format.toUpperCase()}, as the first file is` : "is not CSV, JSON or Parquet";
  throw new SalvorError(
    "Unsupported",
    `By its name, "${displayName(odd ?? "")}" ${why}. Leave it out, or give a format.`,
  );
}

function readingOf(format: FileFormat, asText: boolean): Reading {
  if (format === "csv") return { format, header: "use", quote: '"', escape: '"', asText };
  return format === "json" ? { format, steps: [], withRecord: false } : { format };
}

/** The start of a result, as the HTTP API answers it. `onOpened` hears how many files are about to be read. */
export async function firstRows(
  options: {
    queries: Queries;
    user: string;
    location: Location;
    onOpened: (files: number) => void;
    signal: AbortSignal;
  },
  { path, sql, format, asText, limit }: z.output<typeof FileQuery>,
): Promise<FileQueryResult> {
  const { queries, user, location, onOpened, signal } = options;
  const query: Query = {
    user,
    location,
    path,
    reading: (paths) => readingOf(format ?? formatOf(paths), asText),
    sql: () => sql,
    cells: "text",
    integerDivision: false,
    withFile: new RegExp(`\\b${fileColumn}\\b`, "i").test(sql),
    maxRows: limit + 1,
  };
  const result: FileQueryResult = { columns: [], rows: [], truncated: false, files: 0, bytes: 0 };
  let room = queries.limits.pageBytes;
  const receiver: Receiver = {
    opened(files) {
      result.files = files.length;
      result.bytes = files.reduce((sum, { bytes }) => sum + bytes, 0);
      onOpened(files.length);
    },
    columns(columns) {
      result.columns = columns;
    },
    async rows(rows) {
      for (const row of rows) {
        room -= bytesOf(row);
        result.truncated = room < 0 || result.rows.length === limit;
        if (result.truncated) return "enough";
        result.rows.push(row);
      }
      return "more";
    },
  };
  await queries.run(query, receiver, signal);
  return result;
}
