import { useLocalStorage } from "@mantine/hooks";
import { useInfiniteQuery, useQueryClient } from "@tanstack/react-query";
import { useMemo, useRef } from "react";
import type { Entry, EntryPage, SortBy, SortOrder } from "../../../contract/entry.ts";
import { joinPath } from "../../../contract/names.ts";
import { filesKey } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";
import { settingsQuery } from "./queries.ts";
import type { Spot } from "./wish.ts";

export type Item = Entry & { path: string };

export interface Arrangement {
  sort: SortBy;
  order: SortOrder;
  hidden: boolean;
}

export interface Listing {
  /** Undefined until the first page has come. */
  items: Item[] | undefined;
  error: Error | null;
  complete: boolean;
  loadingMore: boolean;
  /** Undefined while there is no page to ask for. */
  loadMore: (() => void) | undefined;
  /** Resolves with every entry of the folder, or with undefined if a page failed. */
  loadAll: () => Promise<Item[] | undefined>;
  retry: () => unknown;
}

/** The most that the API gives at a time. */
const largestPage = 10_000;
/** Someone who has scrolled through this many pages is going far, and gets the rest in larger ones. */
const pagesAsSet = 5;

/** It is the person's taste, not part of a place, so it stays in the browser and out of links. */
export function useArrangement(): [Arrangement, (arrangement: Arrangement) => void] {
  const [arrangement, arrange] = useLocalStorage<Arrangement>({
    key: "salvor-arrangement",
    defaultValue: { sort: "name", order: "asc", hidden: false },
    getInitialValueInEffect: false,
  });
  return [arrangement, arrange];
}

const itemsOf = (pages: { items: Item[] }[] | undefined): Item[] | undefined => pages?.flatMap(({ items }) => items);

export function useListing({ location, path }: Spot, { sort, order, hidden }: Arrangement): Listing {
  const cache = useQueryClient();
  const hurried = useRef(false);
  const query = useInfiniteQuery({
    queryKey: [filesKey, "listing", location, path, sort, order, hidden],
    queryFn: async ({ signal, pageParam: { cursor, page } }) => {
      const limit =
        page >= pagesAsSet || (page > 0 && hurried.current)
          ? largestPage
          : (await cache.fetchQuery(settingsQuery)).pageSize;
      const parameters = { path, sort, order, hidden: hidden ? 1 : 0, cursor: cursor || null, limit };
      const answer = await get<EntryPage>(apiUrl(["locations", location, "entries"], parameters), signal);
      const items = answer.entries.map((entry) => ({ ...entry, path: joinPath(path, entry.name) }));
      return { items, next: answer.cursor === null ? null : { cursor: answer.cursor, page: page + 1 } };
    },
    initialPageParam: { cursor: "", page: 0 },
    getNextPageParam: ({ next }) => next,
    // Comparing 100,000 entries with their earlier selves would stall the scrolling.
    structuralSharing: false,
    // While another order of the same folder loads, its heading must stay under the pointer and keep the focus.
    placeholderData: (earlier, from) =>
      from?.queryKey[2] === location && from.queryKey[3] === path ? earlier : undefined,
  });
  const { data, error, hasNextPage, isFetching, fetchNextPage } = query;
  return {
    items: useMemo(() => itemsOf(data?.pages), [data]),
    error,
    complete: !hasNextPage,
    loadingMore: query.isFetchingNextPage,
    loadMore: hasNextPage && !isFetching && !error ? () => fetchNextPage({ cancelRefetch: false }) : undefined,
    loadAll: async () => {
      hurried.current = true;
      let result: Pick<typeof query, "data" | "hasNextPage" | "isError"> = { data, hasNextPage, isError: false };
      while (result.hasNextPage && !result.isError) result = await fetchNextPage({ cancelRefetch: false });
      return result.isError ? undefined : itemsOf(result.data?.pages);
    },
    retry: () => (hasNextPage ? fetchNextPage() : query.refetch()),
  };
}
