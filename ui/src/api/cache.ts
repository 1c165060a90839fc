import { MutationCache, QueryCache, QueryClient } from "@tanstack/react-query";
import { sessionQuery, signInOptionsQuery } from "./queries.ts";
import { hasStatus } from "./request.ts";

/** The sign-in page is made of these, and a wrong password is a 401 too. */
const lasting: unknown[] = [sessionQuery.queryKey[0], signInOptionsQuery.queryKey[0]];

/** Shows the sign-in page, and drops all that the last user saw. The address stays, so they return to their place. */
export function endSession(cache: QueryClient): void {
  cache.setQueryData(sessionQuery.queryKey, null);
  cache.removeQueries({ predicate: ({ queryKey }) => !lasting.includes(queryKey[0]) });
}

export function createCache(): QueryClient {
  const onError = (error: Error): void => {
    if (hasStatus(error, 401)) endSession(cache);
  };
  const cache: QueryClient = new QueryClient({
    queryCache: new QueryCache({ onError }),
    mutationCache: new MutationCache({ onError }),
    defaultOptions: {
      // "always": a browser that is offline can still reach a Salvor on the same machine.
      queries: { networkMode: "always", retry: false, staleTime: 5000, refetchOnWindowFocus: false },
      mutations: { networkMode: "always" },
    },
  });
  return cache;
}
