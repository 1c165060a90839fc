import { queryOptions } from "@tanstack/react-query";
import type { RecordSource } from "../../../contract/records.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export const recordSourcesQuery = queryOptions({
  queryKey: ["record-sources"],
  queryFn: ({ signal }) => get<{ sources: RecordSource[] }>(apiUrl(["records", "sources"]), signal),
  staleTime: 60_000,
});
