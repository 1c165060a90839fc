import { type QueryClient, queryOptions } from "@tanstack/react-query";
import type { Health } from "../../../contract/location.ts";
import type { ShownPreferences } from "../../../contract/preferences.ts";
import { filesKey, locationsQuery } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

/** A comparison is dropped at once: "nothing lost" must not stay on screen for a folder that is no longer there. */
function forgetFiles(client: QueryClient): void {
  void client.resetQueries({ queryKey: [filesKey, "scan"] });
  const predicate = ({ queryKey }: { queryKey: readonly unknown[] }): boolean =>
    queryKey[1] !== "health" && queryKey[1] !== "scan";
  void client.invalidateQueries({ queryKey: [filesKey], predicate });
  void client.invalidateQueries({ queryKey: locationsQuery.queryKey });
}

/** When a location goes down, comes back or is replaced, all that was read from it is read again. */
export function healthQuery(location: string) {
  return queryOptions({
    queryKey: [filesKey, "health", location],
    async queryFn({ client, queryKey, signal }): Promise<Health> {
      const now = await get<Health>(apiUrl(["locations", location, "health"]), signal);
      const before = client.getQueryData<Health>(queryKey);
      if (before && (before.problem !== now.problem || before.replacedAt !== now.replacedAt)) forgetFiles(client);
      return now;
    },
    staleTime: 30_000,
    refetchInterval: 60_000,
  });
}

export const settingsQuery = queryOptions({
  queryKey: ["settings"],
  queryFn: ({ signal }) => get<ShownPreferences>(apiUrl(["settings"]), signal),
});
