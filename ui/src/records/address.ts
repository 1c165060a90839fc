import { useMemo } from "react";
import { useSearch } from "wouter/use-browser-location";
import type { RowStatus } from "../../../contract/records.ts";
import { parseQuery } from "../address/place.ts";
import { withQuery } from "../api/urls.ts";

/** Where the user is in Records. What is left out is the first there is, or the list of tables. */
interface RecordsPlace {
  source?: string;
  path?: string;
  database?: string;
  schema?: string;
  table?: string;
  status?: RowStatus;
  view?: "sql";
}

export const statuses: RowStatus[] = ["missing", "changed", "added", "same"];

export function recordsHref({ source, path, database, schema, table, status, view }: RecordsPlace): string {
  return withQuery("/records", { source, path: path || null, database, schema, table, status, view });
}

export function useRecordsPlace(): RecordsPlace {
  const search = useSearch();
  return useMemo(() => {
    const values = parseQuery(search);
    return {
      source: values.get("source") || undefined,
      path: values.get("path"),
      database: values.get("database"),
      schema: values.get("schema"),
      table: values.get("table"),
      status: statuses.find((status) => status === values.get("status")),
      view: values.get("view") === "sql" ? "sql" : undefined,
    };
  }, [search]);
}

/** The SQLite file that a name suggests. Recent commits can be in its log alone, so the log leads there too. */
export function sqliteFileOf(path: string): string | undefined {
  return /^(.*\.(?:db3?|s3db|sqlite3?))(?:-wal)?$/is.exec(path)?.[1];
}
