import { EntryPage } from "../../../contract/entry.ts";
import { LocationList } from "../../../contract/location.ts";
import { EntriesQuery, LocationParams } from "../../../contract/query.ts";
import type { Api } from "../api.ts";
import { locationsOf } from "../credentials.ts";
import { whileWanted } from "../departure.ts";

const tags = ["Files"];

export function locationRoutes(api: Api): void {
  api.get(
    "/locations",
    {
      schema: {
        tags,
        operationId: "listLocations",
        summary: "List the originals, restore points and buckets",
        response: { 200: LocationList },
      },
    },
    async (request) => ({ locations: locationsOf(request).all.map(({ info }) => info) }),
  );

  api.get(
    "/locations/:id/entries",
    {
      schema: {
        tags,
        operationId: "listEntries",
        summary: "List a folder",
        params: LocationParams,
        querystring: EntriesQuery,
        response: { 200: EntryPage },
      },
    },
    async (request, reply) => {
      const { path, ...page } = request.query;
      return locationsOf(request).get(request.params.id).list(path, page, whileWanted(reply));
    },
  );
}
