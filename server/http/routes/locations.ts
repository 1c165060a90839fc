import { EntryPage } from "../../../contract/entry.ts";
import { LocationList } from "../../../contract/location.ts";
import { EntriesQuery, LocationParams } from "../../../contract/query.ts";
import type { Api, Services } from "../api.ts";
import { whileWanted } from "../departure.ts";

const tags = ["Files"];

export function locationRoutes(api: Api, { locations }: Services): void {
  api.get(
    "/locations",
    {
      schema: {
        tags,
        operationId: "listLocations",
        summary: "List the originals and restore points",
        response: { 200: LocationList },
      },
    },
    async () => ({ locations: locations.all.map(({ info }) => info) }),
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
    async ({ params, query: { path, ...page } }, reply) =>
      locations.get(params.id).list(path, page, whileWanted(reply)),
  );
}
