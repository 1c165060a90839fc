import { queryOptions, useQuery } from "@tanstack/react-query";
import type { TokenList, UserList } from "../../../contract/access.ts";
import type { LocationInfo } from "../../../contract/location.ts";
import type { S3KeyList } from "../../../contract/s3.ts";
import type { ShareList } from "../../../contract/share.ts";
import { locationsQuery } from "../api/queries.ts";
import { get } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export const usersQuery = queryOptions({
  queryKey: ["users"],
  queryFn: async ({ signal }) => (await get<UserList>(apiUrl(["users"]), signal)).users,
  staleTime: 0,
});

export const tokensQuery = queryOptions({
  queryKey: ["tokens"],
  queryFn: async ({ signal }) => (await get<TokenList>(apiUrl(["tokens"]), signal)).tokens,
  staleTime: 0,
});

export const s3KeysQuery = queryOptions({
  queryKey: ["s3-keys"],
  queryFn: ({ signal }) => get<S3KeyList>(apiUrl(["s3-keys"]), signal),
  staleTime: 0,
});

export const sharesQuery = queryOptions({
  queryKey: ["shares"],
  queryFn: async ({ signal }) => (await get<ShareList>(apiUrl(["shares"]), signal)).shares,
  staleTime: 0,
});

export function useLocations(): LocationInfo[] {
  return useQuery(locationsQuery).data?.locations ?? [];
}
