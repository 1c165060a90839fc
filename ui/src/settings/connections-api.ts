import { type QueryClient, queryOptions } from "@tanstack/react-query";
import type {
  BucketList,
  Connection,
  ConnectionList,
  ConnectionRequestInput,
  ConnectionTest,
} from "../../../contract/connection.ts";
import { filesKey, locationsQuery } from "../api/queries.ts";
import { get, post, postFor, put } from "../api/request.ts";
import { apiUrl } from "../api/urls.ts";

export const connectionsQuery = queryOptions({
  queryKey: ["connections"],
  queryFn: async ({ signal }) => (await get<ConnectionList>(apiUrl(["connections"]), signal)).connections,
});

export function bucketsQuery(connection: string) {
  return queryOptions({
    queryKey: ["buckets", connection],
    queryFn: async ({ signal }) =>
      (await get<BucketList>(apiUrl(["connections", connection, "buckets"]), signal)).buckets,
  });
}

/** It has no secret key, so the server keeps the one that it has. */
export function requestOf({ source: _source, locations: _locations, ...settings }: Connection): ConnectionRequestInput {
  return settings;
}

export async function testConnection(request: ConnectionRequestInput): Promise<ConnectionTest> {
  return postFor(apiUrl(["connections", "test"]), request);
}

export function saveConnection(request: ConnectionRequestInput, isNew: boolean): Promise<Response> {
  if (isNew) return post(apiUrl(["connections"]), request);
  return put(apiUrl(["connections", request.name]), request);
}

/** Waits only for what Salvor knows by itself: a server that is down must not hold a dialog open. */
export async function refreshStorage(cache: QueryClient): Promise<void> {
  await Promise.all([cache.invalidateQueries(connectionsQuery), cache.invalidateQueries(locationsQuery)]);
  for (const key of ["buckets", filesKey]) void cache.invalidateQueries({ queryKey: [key] });
}
