import { queryOptions } from "@tanstack/react-query";
import pLimit from "p-limit";
import type {
  DatabaseList,
  RowCounts,
  RowPage,
  RowPlan,
  RowRestore,
  RowsRequest,
  TableInfo,
  TableName,
} from "../../../contract/records.ts";
import { filesKey } from "../api/queries.ts";
import { get, hasStatus, postFor } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export type SourceAddress = { source: string; path: string };
export type DatabaseAddress = SourceAddress & { database: string };
export type TableAddress = SourceAddress & TableName;

/** Under `filesKey`, so that a finished job refreshes it. */
export const recordsKey = [filesKey, "records"];

/** A clone answers 503 while it replays its log, which can take minutes. */
const patient = { retry: (_: number, error: Error): boolean => hasStatus(error, 503), retryDelay: 1500 };

export async function ask<Answer>(route: string, body: object, signal?: AbortSignal): Promise<Answer> {
  return postFor(apiUrl(["records", route]), body, signal);
}

export function addressOf({ source, path }: SourceAddress, { database, schema, table }: TableName): TableAddress {
  return { source, path, database, schema, table };
}

export function databasesQuery(address: SourceAddress) {
  return queryOptions({
    ...patient,
    queryKey: [...recordsKey, "databases", address],
    queryFn: ({ signal }) => get<DatabaseList>(apiUrl(["records", "databases"], address), signal),
  });
}

export function tablesQuery(address: DatabaseAddress) {
  return queryOptions({
    ...patient,
    queryKey: [...recordsKey, "tables", address],
    queryFn: ({ signal }) => get<{ tables: TableInfo[] }>(apiUrl(["records", "tables"], address), signal),
  });
}

/** A count reads a whole table of the live database, and holds one of the browser's six connections meanwhile. */
const counting = pLimit(2);

export function countsQuery(address: TableAddress) {
  return queryOptions({
    ...patient,
    queryKey: [...recordsKey, "counts", address],
    queryFn: ({ signal }) => counting(() => get<RowCounts>(apiUrl(["records", "counts"], address), signal)),
    staleTime: 60_000,
  });
}

export function rowsQuery(request: RowsRequest) {
  return queryOptions({
    ...patient,
    queryKey: [...recordsKey, "rows", request],
    queryFn: ({ signal }) => ask<RowPage>("rows", request, signal),
  });
}

export function rowPlanQuery(request: SourceAddress & RowRestore) {
  return queryOptions({
    queryKey: ["row-plan", request],
    queryFn: ({ signal }) => ask<RowPlan>("plan", request, signal),
    gcTime: 0,
  });
}
