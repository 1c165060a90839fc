import { type UseQueryResult, useQuery, useQueryClient } from "@tanstack/react-query";
import type { SearchUpdate } from "../../../contract/search.ts";
import { unreachable } from "../api/request.ts";
import { events } from "../api/stream.ts";

/** All the updates of a search so far, as one. */
export type Results = SearchUpdate;

const nothing: Results = { matches: [], problems: [], folders: 0, limited: false, done: false };

/** `data` grows while `isFetching`. Stopping, or leaving the screen, ends the search on the server too. */
export function useResults(url: string): { query: UseQueryResult<Results>; stop: () => void } {
  const cache = useQueryClient();
  const queryKey = ["search", url];
  const query = useQuery<Results>({
    queryKey,
    queryFn: async ({ signal }) => {
      let results = nothing;
      cache.setQueryData(queryKey, results);
      for await (const update of events<SearchUpdate>(url, signal)) {
        const matches = results.matches.concat(update.matches);
        results = { ...update, matches, problems: results.problems.concat(update.problems) };
        if (results.done) return results;
        cache.setQueryData(queryKey, results);
      }
      throw unreachable();
    },
    // Coming back from a match shows the same list at once.
    staleTime: ({ state }) => (state.data?.done ? 60_000 : 0),
    refetchOnReconnect: false,
    structuralSharing: false,
  });
  return { query, stop: () => void cache.cancelQueries({ queryKey }) };
}
