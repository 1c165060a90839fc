import { queryOptions } from "@tanstack/react-query";
import type { Health } from "../../../contract/location.ts";
import type { ShownPreferences } from "../../../contract/preferences.ts";
import { filesKey } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export function healthQuery(location: string) {
  return queryOptions({
    queryKey: [filesKey, "health", location],
    queryFn: ({ signal }) => get<Health>(apiUrl(["locations", location, "health"]), signal),
    staleTime: 30_000,
    refetchInterval: 60_000,
  });
}

export const settingsQuery = queryOptions({
  queryKey: ["settings"],
  queryFn: ({ signal }) => get<ShownPreferences>(apiUrl(["settings"]), signal),
});
